"""CCSDS Orbit Ephemeris Messages, as KVN or XML."""

from dataclasses import dataclass, field
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from leo_gs.errors import InputError
from leo_gs.formats.frames import to_earth_fixed
from leo_gs.formats.orbit_data import Segment
from leo_gs.formats.timescales import parse_time, to_tai


@dataclass
class _Block:
    """A segment as written: its metadata, and the words of each state with its place."""

    place: str
    meta: dict[str, str] = field(default_factory=dict)
    states: list[tuple[str, list[str]]] = field(default_factory=list)


def oem_kvn(text: str, path: Path) -> list[Segment]:
    """Read the segments of a text message."""
    blocks: list[_Block] = []
    section = "header"
    for number, raw in enumerate(text.split("\n"), 1):
        line, place = raw.strip(), f"{path}, line {number}"
        if not line or line.startswith(("COMMENT", "#")):
            continue
        if line == "META_START":
            blocks.append(_Block(place))
            section = "meta"
        elif line == "META_STOP" and blocks:
            section = "states"
        elif line.startswith(("COVARIANCE_START", "CCSDS_OEM_VERS")):
            section = "header"
        elif section == "meta":
            key, _, value = line.partition("=")
            blocks[-1].meta[key.strip().upper()] = value.strip()
        elif section == "states":
            if len(words := line.split()) not in (7, 10):
                raise InputError(f"{place}: expected a time, a position and a velocity")
            blocks[-1].states.append((place, words[:4]))
    return [_segment(block) for block in blocks]


def oem_xml(root: Element, path: Path) -> list[Segment]:
    """Read the segments of an XML message."""
    segments = []
    for number, element in enumerate(root.iter("segment"), 1):
        block = _Block(f"{path}, segment {number}")
        block.meta = {key.tag: (key.text or "").strip() for key in element.iterfind("metadata/*")}
        block.states = [
            (f"{block.place}, state {n}", [state.findtext(key, "") for key in ("EPOCH", *"XYZ")])
            for n, state in enumerate(element.iter("stateVector"), 1)
        ]
        segments.append(_segment(block))
    return segments


def _segment(block: _Block) -> Segment:
    meta, place = block.meta, block.place
    for key in ("CENTER_NAME", "REF_FRAME", "TIME_SYSTEM"):
        if not meta.get(key):
            raise InputError(f"{place}: {key} is missing")
    if meta["CENTER_NAME"].upper() != "EARTH":
        raise InputError(f"{place}: CENTER_NAME is {meta['CENTER_NAME']}, not the Earth")
    if meta.get("REF_FRAME_EPOCH") and meta["REF_FRAME"].upper() in ("TOD", "MOD", "TEME"):
        raise InputError(f"{place}: a frame frozen at REF_FRAME_EPOCH is not supported")
    if not block.states:
        raise InputError(f"{place}: the segment holds no states")
    readings = np.array([parse_time(words[0], where) for where, words in block.states])
    positions = np.array([_position(words[1:], where) for where, words in block.states])
    readings, first = np.unique(readings, return_index=True)
    span = [
        parse_time(meta[key], f"{place}: {key}") if meta.get(key) else reading
        for key, reading in (
            ("USEABLE_START_TIME", readings[0]),
            ("USEABLE_STOP_TIME", readings[-1]),
        )
    ]
    times = to_tai(readings, meta["TIME_SYSTEM"], place)
    start, stop = to_tai(np.array(span), meta["TIME_SYSTEM"], place)
    return Segment(
        meta.get("OBJECT_NAME") or meta.get("OBJECT_ID") or "unnamed",
        times,
        to_earth_fixed(positions[first], times, meta["REF_FRAME"], place),
        (max(start, times[0]), min(stop, times[-1])),
    )


def _position(words: list[str], place: str) -> list[float]:
    try:
        position = [float(word.upper().replace("D", "E")) for word in words]
    except ValueError:
        position = [np.nan]
    if not np.isfinite(position).all():
        raise InputError(f"{place}: {' '.join(words)!r} is not a position")
    return position
