"""Tell an orbit file's format from its content, and read it."""

import re
from pathlib import Path

from leo_gs.formats import oem, omm
from leo_gs.formats.cpf import read_cpf
from leo_gs.formats.element_records import gpredict_elements, json_elements
from leo_gs.formats.foreign import text_format
from leo_gs.formats.orbit_data import ElementSet, Segment
from leo_gs.formats.sp3 import FIRST_LINE, read_sp3
from leo_gs.formats.starlink import read_starlink
from leo_gs.formats.stk import read_stk
from leo_gs.formats.text import looks_like_json, parse_xml, plain_spaces, read_text
from leo_gs.formats.tle import ELEMENT_LINE, read_tle
from leo_gs.support.errors import InputError

LIMIT_MB = 500


def read_orbits(path: Path) -> list[ElementSet] | list[Segment]:
    """Return the element sets or the ephemeris segments in a file."""
    found = _read(plain_spaces(read_text(path, LIMIT_MB)), path)
    if not found:
        raise InputError(f"{path}: holds no satellites")
    return found


def _read(text: str, path: Path) -> list[ElementSet] | list[Segment]:
    head = text[:100_000].lstrip()

    def has(pattern: str) -> bool:
        return bool(re.search(pattern, head, re.MULTILINE | re.IGNORECASE))

    if head.startswith("<"):
        root = parse_xml(text, path)
        if root.find(".//segment") is None or has(r"<opm\b"):
            raise _unknown(head, path)
        tabulated = root.find(".//meanElements") is None and root.find(".//stateVector") is not None
        return oem.oem_xml(root, path) if tabulated else omm.omm_xml(root, path)
    if has(r"^[ \t]*TLE[12][ \t]*=") and has(r"^[ \t]*\["):
        return gpredict_elements(text, path)
    if looks_like_json(head) or re.match(r'\[\s*"', head):
        return json_elements(text, path)
    if has(r"^[ \t]*H1\s+CPF\s"):
        return read_cpf(text, path)
    if has(r"ephemeris_start:|^[ \t]*UVW\s+\d{13}\b"):
        return read_starlink(text, path)
    if has(r"^[ \t]*(stk\.v\.\d|BEGIN\s+Ephemeris)"):
        return read_stk(text, path)
    if FIRST_LINE.search(head):
        return read_sp3(text, path)
    if has(r"^[ \t]*CCSDS_OEM_VERS"):
        return oem.oem_kvn(text, path)
    if has(r"^[ \t]*(CCSDS_OMM_VERS|MEAN_MOTION)\s*="):
        return omm.omm_kvn(text, path)
    if has(r"MEAN.MOTION"):
        return omm.omm_csv(text, path)
    if ELEMENT_LINE.search(head):
        return read_tle(text, path)
    raise _unknown(head, path)


def _unknown(head: str, path: Path) -> InputError:
    kind = text_format(head)
    found = f"this is {kind}, which is not supported" if kind else f"it starts {head[:40]!r}"
    return InputError(
        f"{path}: not a TLE, OMM, SP3 or OEM file, nor an STK, CPF or Starlink ephemeris; {found}"
    )
