"""A network of stations as a labelled Dataset."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from leo_gs.support.earth import Floats, wrap_longitude
from leo_gs.support.errors import InputError

#: Units, lowest and highest value of each number that a station can have.
FIELDS = {
    "lat": ("degrees_north", -90.0, 90.0),
    "lon": ("degrees_east", -180.0, 360.0),
    "height_m": ("m", -1000.0, 20000.0),
    "mask_deg": ("degrees", -5.0, 90.0),
    "cost": ("1", 0.0, 1e15),
    "price_per_pass": ("1", 0.0, 1e15),
    "price_per_minute": ("1/min", 0.0, 1e15),
    "antennas": ("1", 1.0, 1e6),
}
#: What a host charges for use. A station with no price, or with NaN, charges nothing.
PRICES = ("price_per_pass", "price_per_minute")
#: The texts that a station can have.
TEXTS = ("horizon", "country", "kind")
#: Fields that a station may lack, with the value that stands for "not given".
OPTIONAL: dict[str, Any] = dict.fromkeys(("mask_deg", "cost", *PRICES, "antennas"), np.nan)
OPTIONAL |= dict.fromkeys(TEXTS, "")


def make_stations(
    lat: ArrayLike,
    lon: ArrayLike,
    height_m: ArrayLike = 0.0,
    names: Sequence[str] | None = None,
    *,
    mask_deg: ArrayLike | None = None,
    cost: ArrayLike | None = None,
    price_per_pass: ArrayLike | None = None,
    price_per_minute: ArrayLike | None = None,
    horizon: Sequence[str] | None = None,
    antennas: ArrayLike | None = None,
    country: Sequence[str] | None = None,
    kind: Sequence[str] | None = None,
) -> xr.Dataset:
    """Build a network from coordinates.

    Parameters
    ----------
    lat, lon
        Geodetic degrees, one of each per station.
    height_m
        Metres above the WGS84 ellipsoid.
    names
        ``S001``, ``S002``, ... by default. A repeated name gains `` (2)``, `` (3)``, ...
    mask_deg
        Each station's own elevation mask in degrees; NaN leaves it the scenario's.
    cost
        Each station's one-off cost, in any one currency.
    price_per_pass, price_per_minute
        What each station charges for a booked pass, and for a minute of it, in that currency.
    horizon
        Each station's skyline as ``azimuth:elevation`` pairs in degrees, such as
        ``"0:5 90:12 180:5"``; ``""`` for none.
    antennas
        How many satellites each station can serve at once; NaN leaves it the scenario's.
    country, kind
        Each station's country, and the kind of place that hosts it; ``""`` where unknown.

    Returns
    -------
    xarray.Dataset
        ``lat``, ``lon``, ``height_m`` and the optional fields given, over ``station``.

    Examples
    --------
    >>> network = make_stations([78.2, -72.0], [15.4, 2.5], names=["Svalbard", "Troll"])
    >>> network["lat"].sel(station="Troll").item()
    -72.0
    """
    count = np.size(lat)
    if np.size(lon) != count:
        raise InputError(f"stations: {count} latitudes but {np.size(lon)} longitudes")
    labels = unique_names([f"S{i + 1:03d}" for i in range(count)] if names is None else names)
    texts = {"horizon": horizon, "country": country, "kind": kind}
    for field, values in ({"name": labels} | texts).items():
        if values is not None and (isinstance(values, str) or len(values) != count):
            raise InputError(f"stations: give one {field} for each of {count} stations")
    given = {"lat": lat, "lon": lon, "height_m": height_m, "mask_deg": mask_deg, "cost": cost}
    given |= {"price_per_pass": price_per_pass, "price_per_minute": price_per_minute}
    given["antennas"] = antennas
    variables: dict[str, Any] = {
        field: ("station", _checked(field, values, labels), {"units": FIELDS[field][0]})
        for field, values in given.items()
        if values is not None
    }
    if horizon is not None:
        for label, text in zip(labels, horizon, strict=True):
            parse_horizon(text, f"station {label!r}")
        variables["horizon"] = ("station", np.array(horizon, dtype=object), {"units": "degrees"})
    for field in ("country", "kind"):
        if (words := texts[field]) is not None:
            variables[field] = ("station", np.array([_text(word) for word in words], dtype=object))
    return xr.Dataset(variables, {"station": np.array(labels, dtype=object)})


def as_stations(stations: Any) -> xr.Dataset:
    """Check a caller's network, and fill in what it leaves out."""
    if not isinstance(stations, xr.Dataset) or not {"lat", "lon"} <= set(stations.variables):
        raise InputError(
            "stations: expected a Dataset with lat and lon, from read_stations or make_stations"
        )
    fields = {f: np.atleast_1d(stations[f].values) for f in (*FIELDS, *TEXTS) if f in stations}
    named = "station" in stations.coords
    names = [str(name) for name in np.atleast_1d(stations["station"].values)] if named else None
    return make_stations(names=names, **fields)  # type: ignore[arg-type]


def join_stations(*networks: xr.Dataset) -> xr.Dataset:
    """Return one network with the stations of all, in order."""
    fields: dict[str, Any] = {
        field: np.concatenate(
            [
                part[field].values if field in part else [OPTIONAL[field]] * part.sizes["station"]
                for part in networks
            ]
        )
        for field in (*FIELDS, *TEXTS)
        if any(field in part for part in networks)
    }
    return make_stations(names=[n for part in networks for n in part["station"].values], **fields)


def parse_horizon(text: str, place: str) -> tuple[Floats, Floats]:
    """Return a skyline's rising azimuths and their elevations, in degrees."""
    words = re.sub(r"\s*:\s*", ":", str(text)).replace(";", " ").replace("|", " ").split()
    try:
        pairs = [[float(n.replace(",", ".")) for n in w.rstrip(",").split(":")] for w in words]
        table = np.array(pairs, dtype=float).reshape(len(words), 2)
    except ValueError:
        raise InputError(
            f"{place}: horizon {text!r} is not azimuth:elevation pairs, such as '0:5 90:12 180:5'"
        ) from None
    azimuth, elevation = table[np.argsort(table[:, 0], kind="stable")].T
    if not np.all((azimuth >= 0) & (azimuth <= 360) & (np.abs(elevation) <= 90)):
        raise InputError(
            f"{place}: horizon {text!r} needs azimuths of 0 to 360° and elevations of -90 to 90°"
        )
    return azimuth, elevation


def _text(value: object) -> str:
    """Return text without blanks at its ends; None and NaN, as pandas leaves them, are no text."""
    missing = value is None or (isinstance(value, float) and np.isnan(value))
    return "" if missing else str(value).strip()


def _checked(field: str, values: ArrayLike, labels: list[str]) -> Floats:
    try:
        numbers = np.broadcast_to(np.asarray(values, dtype=float), len(labels)).copy()
    except (TypeError, ValueError):
        raise InputError(f"stations: {field} must be one number per station") from None
    _, low, high = FIELDS[field]
    good = ((numbers >= low) & (numbers <= high)) | (np.isnan(numbers) & (field in OPTIONAL))
    if not good.all():
        first = int(np.argmin(good))
        raise InputError(
            f"station {labels[first]!r}: {field} is {numbers[first]:g}, outside {low:g} to {high:g}"
        )
    if field == "antennas" and (broken := np.flatnonzero(numbers % 1 > 0)).size:
        raise InputError(f"station {labels[broken[0]]!r}: antennas must be a whole number")
    return wrap_longitude(numbers) if field == "lon" else numbers


def unique_names(names: Iterable[str]) -> list[str]:
    """Return the names, with `` (2)``, `` (3)``, ... after those that repeat."""
    labels = [str(name).strip() for name in names]
    taken = set(labels)
    copies: dict[str, int] = {}
    for index, name in enumerate(labels):
        copies[name] = copies.get(name, 0) + 1
        if copies[name] > 1:
            while f"{name} ({copies[name]})" in taken:
                copies[name] += 1
            labels[index] = f"{name} ({copies[name]})"
            taken.add(labels[index])
    return labels
