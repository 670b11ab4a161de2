"""Fingerprints of a scenario and of the files it reads."""

import hashlib
import json
from collections import OrderedDict
from collections.abc import Callable
from functools import lru_cache, wraps
from pathlib import Path
from threading import RLock
from typing import Any, TypeVar

from pydantic import BaseModel

from leo_gs.errors import overheard, warn
from leo_gs.parallel import in_job
from leo_gs.scenario.keys import Scenario
from leo_gs.scenario.load import input_files

Built = TypeVar("Built")


def digest(*parts: Any) -> str:
    """Return a digest of scenario sections. A file counts by its content, not by its place."""
    return hashlib.sha256(json.dumps(parts, default=_plain).encode()).hexdigest()[:24]


def remembered(
    *sections: str, most: int = 4
) -> Callable[[Callable[[Scenario], Built]], Callable[[Scenario], Built]]:
    """Keep the last few things built from a scenario, for as long as `sections` are the same."""

    def decorate(build: Callable[[Scenario], Built]) -> Callable[[Scenario], Built]:
        kept: OrderedDict[str, tuple[Built, list[str], Scenario]] = OrderedDict()
        lock = RLock()

        @wraps(build)
        def recall(scenario: Scenario) -> Built:
            key = digest(*(_section(scenario, name) for name in sections))
            with lock:
                if key in kept:
                    built, warned, asker = kept.pop(key)
                    # Whoever loads the scenario anew should hear its warnings too.
                    for message in warned if asker is not scenario and not in_job() else ():
                        warn(message)
                else:
                    with overheard() as warned:
                        built = build(scenario)
                kept[key] = built, warned, scenario
                if len(kept) > most:
                    kept.popitem(last=False)
                return built

        return recall

    return decorate


def _section(scenario: Scenario, dotted: str) -> Any:
    section: Any = scenario
    for name in dotted.split("."):
        section = getattr(section, name)
    return section


def _plain(value: Any) -> Any:
    if isinstance(value, BaseModel):
        return dict(value)
    if isinstance(value, Path):
        return [_content(file) for file in input_files(value)]
    return str(value)


def _content(file: Path) -> str:
    try:
        status = file.stat()
        return _hash(file, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    except OSError:
        return f"unreadable {file}"


@lru_cache(maxsize=256)
def _hash(file: Path, size: int, *changed: int) -> str:
    if size > 2**30 or not file.is_file():
        return f"{size} {changed}"
    with file.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()
