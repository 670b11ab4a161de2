"""Which files in an output folder an earlier run wrote, so that the next can remove just those."""

import hashlib
import json
import re
from collections.abc import Iterable
from pathlib import Path

from leo_gs.scenario.keys import Scenario
from leo_gs.scenario.load import input_files
from leo_gs.support.storage import write_text

#: A run's list of what it wrote, with each file's digest.
RECORD = ".written.json"
#: The map that a refused run leaves beside the earlier results.
UNREACHABLE = "unreachable"
_DESIGN = re.compile(r"designs/n\d{3,}\.csv")
#: Releases 1.0 and 1.1 kept no record. These are all the names that their notebooks wrote.
_UNRECORDED = re.compile(
    r"(additions|control|designs|fewest|force|global|grid|(timed_)?hypervolume|link_counts|links"
    r"|losses|lower_bound|networks|orbits|paper_method|passes|rates|regional|spdop|station_list"
    r"|stations|stations_for_error|statistics|summary|verdict)\.csv"
    r"|(constellation|(timed_)?convergence|error_map|fewest|front|gap|links|losses|multiplicity"
    r"|one_satellite|orbit_error|reach|region|spdop|start|stations|timeline|variant_\d+)\.png"
    r"|(algorithms|comparison|evaluate|global|links|model|orbit_error|plan|regional|sensitivity)"
    r"\.ipynb|report\.html|result\.nc|summary\.json|" + _DESIGN.pattern
)
#: A copy or a checkout of a folder gives its files times that are up to about so far apart.
_COPYING_S = 2.0


def record_files(stage: Path) -> None:
    """Write the record of the files in a run's `stage`."""
    digests = {name: _digest(stage / name) for name in _names(stage, "**/*")}
    write_text(stage / RECORD, json.dumps(digests, indent=1))


def earlier_files(folder: Path, inputs: Iterable[Path]) -> list[Path]:
    """Return what the last run wrote in `folder`, but for what has changed since or is an input."""
    try:
        digests = dict(json.loads((folder / RECORD).read_bytes()))
    except (OSError, ValueError, TypeError):
        names = _unrecorded(folder)
    else:
        # The record is only a file, so what it names must be seen to lie within the folder.
        within = (name for name in digests if (folder / name).is_file())
        within = (n for n in within if (folder / n).resolve().is_relative_to(folder.resolve()))
        names = [name for name in within if _digest(folder / name) == digests[name]]
    return _but_for(inputs, folder, [*names, *_names(folder, f"{UNREACHABLE}.png")])


def saved_designs(folder: Path, scenario: Scenario) -> list[Path]:
    """Return the designs of the front that was last saved in `folder`, unless they are inputs."""
    names = filter(_DESIGN.fullmatch, _names(folder, "designs/*"))
    return _but_for(input_files(scenario), folder, names)


def _unrecorded(folder: Path) -> list[str]:
    """Return the files that have one of a run's names, and are no newer than its last file."""
    try:
        if "leo-gs" not in json.loads((folder / "summary.json").read_bytes())["versions"]:
            return []
    except (OSError, ValueError, KeyError, TypeError):
        return []
    names = filter(_UNRECORDED.fullmatch, _names(folder, "*") + _names(folder, "designs/*"))
    times = {name: (folder / name).stat().st_mtime for name in names}
    ended = max(times["summary.json"], times.get("report.html", 0))
    return [name for name, time in times.items() if time <= ended + _COPYING_S]


def _but_for(inputs: Iterable[Path], folder: Path, names: Iterable[str]) -> list[Path]:
    kept = {file.resolve() for file in inputs}
    return [Path(name) for name in names if (folder / name).resolve() not in kept]


def _names(folder: Path, pattern: str) -> list[str]:
    return sorted(f.relative_to(folder).as_posix() for f in folder.glob(pattern) if f.is_file())


def _digest(file: Path) -> str:
    with file.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()
