"""Numbers and angles as people type them. Each parser raises ValueError with the cause."""

import math
import re

#: Typeset dashes, and the full-width forms of East Asian keyboards.
_TYPESET = str.maketrans("−–—‐‑－．，０１２３４５６７８９", "------.,0123456789")
_PLAIN = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_PART = r"(\d+\.?\d*|\.\d+)"
_SEXAGESIMAL = re.compile(
    rf"{_PART}(?:\s*(?:°|º|˚|deg(?:rees?)?|d|:|-|\s)\s*"
    rf"(?:{_PART}(?:\s*(?:'|′|’|‘|´|min|m|:|-|\s)\s*(?:{_PART}\s*(?:\"|″|”|“|''|′′|’’|sec|s)?)?)?)?)?"
)
_HEMISPHERES = {"lat": ("N", "S"), "lon": ("E", "W")}
BLANKS = ("", "-", "na", "n/a", "#n/a", "nan", "null", "none")


def cell_text(value: object) -> str:
    """Write a typed value as a cell. No number comes out looking like 1.234, which is ambiguous."""
    text = "" if value is None else str(value).strip()
    return text + "0" if isinstance(value, float) and re.search(r"\.\d{3}$", text) else text


def parse_angle(cell: str, axis: str) -> float:
    """Return degrees from decimal or sexagesimal text, with a sign or a hemisphere letter."""
    text = " ".join(cell.translate(_TYPESET).replace(",", ".").lstrip("'").split())
    if re.fullmatch(_PLAIN, text):
        return float(text)
    letter = ""
    # After "12d30m15" a small s means seconds, not south.
    seconds = re.search(r"\d\s*m\s*[\d.]+\s*s$", text)
    word = r"(north|south|east|west|[nsew])\.?"
    if found := re.match(rf"{word}\s*(?=[-+\d.])", text, re.I) or (
        not seconds and re.search(rf"(?<![a-rt-z]){word}$", text, re.I)
    ):
        letter = found[1][0].upper()
        text = (text[: found.start()] + text[found.end() :]).strip()
        if letter not in _HEMISPHERES[axis]:
            raise ValueError(f"is marked {letter}; are latitude and longitude swapped?")
    negative = text.startswith("-")
    if text.endswith("-"):
        raise ValueError("has its minus sign last; put it first")
    if not (parts := _SEXAGESIMAL.fullmatch(re.sub(r"^[-+]\s*", "", text))):
        raise ValueError("is not an angle, such as -33.5, 33.5 S or 33°30'00\"S")
    given = [part for part in parts.groups() if part]
    if any("." in part for part in given[:-1]) or any(float(part) > 60 for part in given[1:]):
        raise ValueError("has minutes or seconds that can't be")
    if negative and letter:
        raise ValueError("has both a minus sign and a hemisphere letter; keep one")
    degrees = sum(float(part) / 60**place for place, part in enumerate(given))
    return -degrees if negative or letter in ("S", "W") else degrees


def parse_number(cell: str, decimal: str | None) -> float:
    """Return a number whose decimal mark is `decimal`, or is evident where that is None."""
    text = re.sub(r"(?<=\d)[\s'’](?=\d{3}(?!\d))", "", cell.translate(_TYPESET).strip().lstrip("'"))
    if grouped := re.fullmatch(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*((?!\1)[.,]\d*)?", text):
        mark, evident = grouped[1], grouped[2] or grouped[3]
        if not evident and decimal is None and mark == ",":
            raise ValueError("may have a decimal or a thousands comma; give decimal='.' or ','")
        if evident or mark != (decimal or "."):
            text = text.replace(mark, "")
    text = text.replace(",", ".")
    if not re.fullmatch(_PLAIN, text) or not math.isfinite(value := float(text)):
        raise ValueError("is not a number")
    return value
