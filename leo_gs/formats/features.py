"""Points and polygons, with their attributes, from GeoJSON, KML and shapefiles."""

import io
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
import shapefile

from leo_gs.earth import Floats
from leo_gs.errors import InputError, listing
from leo_gs.formats.text import decode, parse_json, parse_xml, read_bytes, unzip

LIMIT_MB = 500
ZIP = b"PK\x03\x04"
_GEOJSON = {"Point", "MultiPoint", "Polygon", "MultiPolygon", "LineString", "MultiLineString"}
_GEOJSON |= {"GeometryCollection", "Feature", "FeatureCollection"}


@dataclass
class Feature:
    """Attributes with points, and polygons as lists of rings, in the coordinate system `crs`."""

    place: str
    attributes: dict[str, Any]
    crs: str | None = None
    points: list[Floats] = field(default_factory=list)
    polygons: list[list[Floats]] = field(default_factory=list)


def read_features(path: Path) -> list[Feature]:
    """Return the features of a file in any of the formats, zipped or not."""
    content = read_bytes(path, LIMIT_MB)
    if (features := binary_features(content, path, LIMIT_MB)) is None:
        features = text_features(decode(content, path), path)
    if features is None:
        raise InputError(f"{path}: not a GeoJSON, KML or shapefile")
    return features


def binary_features(
    content: bytes, path: Path, limit_mb: int, encoding: str | None = None
) -> list[Feature] | None:
    """Return the features of a shapefile or a zip archive; None for anything else."""
    if content.startswith(b"\0\0\x27\x0a"):
        parts = {
            file.suffix.lower(): read_bytes(file, limit_mb)
            for file in path.parent.iterdir()
            if file.stem == path.stem
            and file.suffix.lower() in (".shp", ".shx", ".dbf", ".prj", ".cpg")
            and file.stat().st_size
        }
        return _shapefile(parts or {".shp": content}, str(path), encoding)
    if not content.startswith(ZIP):
        return None
    members = {Path(name): data for name, data in unzip(content, path, limit_mb).items()}
    layers = [m for m in members if m.suffix.lower() in (".shp", ".kml", ".geojson", ".json")]
    layers = [m for m in layers if m.suffix.lower() != ".json"] or layers
    if len(layers) != 1:
        raise InputError(
            f"{path}: must hold one shapefile, KML or GeoJSON file, "
            f"but holds {listing(layers) or 'none'}; unpack it and name the one to use"
        )
    layer = layers[0]
    if layer.suffix.lower() != ".shp":
        return text_features(decode(members[layer], path, encoding), path)
    stem = layer.with_suffix("")
    parts = {m.suffix.lower(): data for m, data in members.items() if m.with_suffix("") == stem}
    return _shapefile(parts, f"{path}, {layer}", encoding)


def text_features(text: str, path: Path) -> list[Feature] | None:
    """Return the features of GeoJSON or KML text; None for anything else."""
    start = text.lstrip()[:1]
    if start == "<" and re.search(r"<(\w+:)?(kml|Placemark|Document)\b", text):
        placemarks = parse_xml(text, path).iter("Placemark")
        return [_placemark(mark, f"{path}, placemark {n}") for n, mark in enumerate(placemarks, 1)]
    if start not in ("{", "[") or '"type"' not in text:
        return None
    data = parse_json(text, path)
    items = data if isinstance(data, list) else [data]
    if not all(isinstance(item, dict) and str(item.get("type")) in _GEOJSON for item in items):
        return None
    return list(_geojson(items, path))


def _coordinates(values: Any, place: str) -> Floats:
    try:
        table = np.array([[*point[:3], 0][:3] if len(point) > 1 else [] for point in values], float)
    except (TypeError, ValueError, KeyError):
        table = np.empty(0)
    if table.ndim != 2 or table.shape[1] != 3 or not np.isfinite(table[:, :2]).all():
        raise InputError(f"{place}: the coordinates are not pairs of numbers")
    return np.nan_to_num(table)


def _geojson(items: list[Any], path: Path) -> Iterator[Feature]:
    number, place = 0, str(path)
    try:
        for item in items:
            named = (item.get("crs") or {}).get("properties", {})
            crs = named.get("name") or (f"EPSG:{named['code']}" if "code" in named else None)
            for member in item["features"] if item["type"] == "FeatureCollection" else [item]:
                number += 1
                place = f"{path}, feature {number}"
                attributes = dict(member.get("properties") or {})
                if "id" in member:
                    attributes.setdefault("id", member["id"])
                feature = Feature(place, attributes, crs)
                _add_geometry(feature, member.get("geometry", member))
                yield feature
    except InputError:
        raise
    except (TypeError, KeyError, AttributeError, ValueError):
        raise InputError(f"{place}: not laid out as GeoJSON") from None


def _add_geometry(feature: Feature, geometry: Any) -> None:
    if geometry is None:
        return
    for part in geometry.get("geometries", []):
        _add_geometry(feature, part)
    kind, values = geometry["type"], geometry.get("coordinates")
    for part in (values if kind.startswith("Multi") else [values]) if values else []:
        if kind.endswith("Point"):
            feature.points += list(_coordinates([part], feature.place))
        elif kind.endswith("Polygon"):
            feature.polygons.append([_coordinates(ring, feature.place) for ring in part])


def _placemark(mark: Element, place: str) -> Feature:
    attributes = {"name": mark.findtext("name", "").strip()} if mark.findtext("name") else {}
    for datum in (*mark.iter("Data"), *mark.iter("SimpleData")):
        value = datum.findtext("value", datum.text or "").strip()
        attributes.setdefault(datum.get("name", ""), value)
    feature = Feature(place, attributes)

    def tuples(element: Element) -> Floats:
        text = re.sub(r"\s*,\s*", ",", element.text or "")
        points = [word.rstrip(",").split(",") for word in text.split()]
        return _coordinates([point if len(point) <= 3 else [] for point in points], place)

    for point in mark.iter("Point"):
        above_ground = point.findtext("altitudeMode", "").strip().startswith("relative")
        for element in point.iter("coordinates"):
            feature.points += list(tuples(element) * [1, 1, not above_ground])
    for polygon in mark.iter("Polygon"):
        feature.polygons.append([tuples(ring) for ring in polygon.iter("coordinates")])
    return feature


def _shapefile(parts: dict[str, bytes], place: str, encoding: str | None) -> list[Feature]:
    crs = decode(parts[".prj"], place).strip() if ".prj" in parts else None
    page = parts.get(".cpg", b"").decode("ascii", "ignore").strip()
    page = re.sub(r"^(?:ANSI |OEM )?(\d{3,4})$", r"cp\1", re.sub(r"^8859-?", "iso8859-", page))
    failure: Exception = ValueError("no .shp file")
    for name in [encoding or page] if encoding or page else ["utf-8", "cp1252"]:
        streams = {
            end[1:]: io.BytesIO(parts[end]) for end in (".shp", ".shx", ".dbf") if end in parts
        }
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                reader = shapefile.Reader(**streams, encoding=name)
                shapes = list(reader.iterShapes())
                records: list[Any] = [{}] * len(shapes)
                if ".dbf" in parts:
                    read = (reader.record(n) for n in range(len(reader)))
                    records = [record and record.as_dict() for record in read]
                pairs = list(zip(shapes, records, strict=True))
        except Exception as error:  # pyshp lets through whatever struct and the codecs raise
            failure = error
            continue
        return [
            _shape(shape, Feature(f"{place}, shape {n}", record, crs))
            for n, (shape, record) in enumerate(pairs, 1)
            if record is not None
        ]
    raise InputError(f"{place}: not a readable shapefile ({str(failure)[:100]})")


def _shape(shape: Any, feature: Feature) -> Feature:
    if len(shape.points):
        heights = np.nan_to_num(
            np.array(getattr(shape, "z", None) or [0] * len(shape.points), float)
        )
        table = np.column_stack([np.array(shape.points, float)[:, :2], heights])
        if "POLYGON" in shape.shapeTypeName:
            feature.polygons.append(np.split(table, list(shape.parts)[1:]))
        elif "POINT" in shape.shapeTypeName:
            feature.points += list(table)
    return feature
