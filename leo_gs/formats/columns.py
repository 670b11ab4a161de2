"""What the columns of a station table mean."""

import re
import unicodedata
from collections.abc import Mapping

from leo_gs.errors import InputError, listing

Columns = Mapping[str, str | int]
ROLES = ("name", "lat", "lon", "height_m", "x", "y", "z", "mask_deg", "cost", "horizon")
METRES = {"m": 1.0, "km": 1000.0, "ft": 0.3048, "cm": 0.01, "mm": 0.001}

_SYNONYMS = {
    "lat": "lat latitude latitudes latitud latitudine breite breitengrad phi "
    "φ latdd latdeg 纬度 широта",
    "lon": "lon long lng longitude longitudes longitud longitudine lange laenge langengrad lambda "
    "λ londd longdd londeg elon 经度 долгота",
    "height": "height heights alt altitude altitud altura elevation elev el h hgt ht hae hohe "
    "hoehe hauteur 高度 высота",
    "mask": "mask cutoff",
    "cost": "cost costs price capex kosten cout",
    "horizon": "horizon skyline",
    "name": "name names nom nombre nome 名称 название",
    "m": "m meter meters metre metres masl",
    "km": "km kilometer kilometers kilometre kilometres",
    "ft": "ft feet foot",
    "deg": "deg degs degree degrees",
    "rad": "rad radian radians",
    "min": "min minimum",
    "north": "n north",
    "south": "s south",
    "west": "w west",
}
_CANONICAL = {word: key for key, words in _SYNONYMS.items() for word in words.split()}
_ABOUT = {"err", "error", "sigma", "sig", "std", "sd", "uncertainty", "accuracy", "rate", "vel"}
_ABOUT |= {
    "source",
    "unit",
    "units",
    "mode",
    "ref",
    "hem",
    "hemisphere",
    "dir",
    "direction",
    "name",
}
_NAMES = ("station", "site", "code", "label", "title", "city", "location", "place", "gs", "id")


def words(heading: str) -> set[str]:
    """Return a heading's words, in small letters without accents, and synonyms made one."""
    plain = "".join(
        c for c in unicodedata.normalize("NFKD", heading) if not unicodedata.combining(c)
    )
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|[A-Z]$)", " ", plain.replace("°", " deg "))
    return {_CANONICAL.get(word, word) for word in re.findall(r"[^\W\d_]+", spaced.lower())}


def role_of(heading: str) -> str | None:
    """Return the number or horizon that a heading names, if any."""
    own = words(heading)
    if own & _ABOUT or {"lat", "lon"} <= own or len(own) > 6:
        return None
    for role in ("lat", "lon", "horizon", "cost"):
        if role in own:
            return role
    if "mask" in own or ("height" in own and own & {"deg", "angle", "min"}):
        return "mask_deg"
    if "height" in own and not own & {"antenna", "mast", "tower", "geoid", "max"}:
        return "height_m"
    axis = own - set(METRES) - {"ecef", "itrf", "wgs", "sta", "pos", "position", "coord", "point"}
    return axis.pop() if axis in ({"x"}, {"y"}, {"z"}) else None


def is_header(cells: list[str], columns: Columns) -> bool:
    """Whether a row names the columns of a position."""
    folded = [_fold(cell) for cell in cells]
    roles = {role_of(cell) for cell in cells}
    roles |= {
        role for role, name in columns.items() if isinstance(name, str) and _fold(name) in folded
    }
    return {"lat", "lon"} <= roles or {"x", "y"} <= roles


def assign_roles(header: list[str], columns: Columns, place: str) -> dict[str, int]:
    """Return the index of each role's column. `columns` overrules the headings."""
    chosen = {role: _index(role, given, header, place) for role, given in columns.items()}
    free = [index for index in range(len(header)) if index not in chosen.values()]
    matches = {role: [i for i in free if role_of(header[i]) == role] for role in ROLES}
    geodetic = not {"x", "y"} <= chosen.keys() and all(
        role in chosen or matches[role] for role in ("lat", "lon")
    )
    for role in ("x", "y", "z") if geodetic else ("lat", "lon"):
        del matches[role]
    for role, found in matches.items():
        if role == "height_m":
            found = [i for i in found if re.search("ellip|hae", header[i], re.I)] or found
        if role in chosen or not found:
            continue
        if len(found) > 1:
            raise InputError(
                f"{place}: more than one column could be {role}: "
                f"{listing([repr(header[i]) for i in found])}; "
                f"choose one with columns={{'{role}': {found[0] + 1}}}, counting from 1"
            )
        if "geocentric" in words(header[found[0]]) and role == "lat":
            raise InputError(f"{place}: {header[found[0]]!r} is not geodetic; give XYZ instead")
        chosen[role] = found[0]
    ranked = [(_name_rank(header[i]), i) for i in free if i not in chosen.values()]
    if "name" not in chosen and (best := min(ranked, default=(99, 0)))[0] < 99:
        chosen["name"] = best[1]
    return chosen


def _name_rank(heading: str) -> int:
    own = words(heading)
    if "name" in own and own <= {"name", "ground", "antenna", "marker", *_NAMES}:
        return 0
    plain = own <= {"ground", "no", "number", *_NAMES}
    ranks = [2 * rank + len(own) for rank, word in enumerate(_NAMES) if plain and word in own]
    return min(ranks, default=50 if "name" in own else 99)


def _fold(heading: str) -> str:
    return heading.lstrip("# ").strip().casefold()


def _index(role: str, given: str | int, header: list[str], place: str) -> int:
    if role not in ROLES:
        raise InputError(f"{place}: columns: {role!r} is not one of {', '.join(ROLES)}")
    if isinstance(given, int):
        if not 1 <= given <= len(header):
            raise InputError(f"{place}: columns: {role} is {given}; count from 1 to {len(header)}")
        return given - 1
    found = [index for index, heading in enumerate(header) if _fold(heading) == _fold(given)]
    if len(found) != 1:
        raise InputError(
            f"{place}: columns: {len(found)} columns are named {given!r} among {listing(header)}; "
            "give a heading that stands once, or a number"
        )
    return found[0]
