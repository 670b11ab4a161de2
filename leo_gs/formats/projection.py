"""From a file's coordinate system to WGS84 degrees."""

from collections.abc import Callable

import numpy as np

from leo_gs.earth import Floats
from leo_gs.errors import InputError

Transform = Callable[[Floats, Floats], tuple[Floats, Floats]]


def to_degrees(crs: str, place: str) -> Transform:
    """Return a function from x and y in `crs` to longitude and latitude."""
    import pyproj

    try:
        source = pyproj.CRS.from_user_input(crs)
        transformer = pyproj.Transformer.from_crs(source, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(
            f"{place}: unknown coordinate system {crs[:60]!r}; give crs, such as 'EPSG:32633'"
        ) from None

    def transform(x: Floats, y: Floats) -> tuple[Floats, Floats]:
        lon, lat = transformer.transform(x.tolist(), y.tolist())
        if not np.isfinite([lon, lat]).all():
            raise InputError(f"{place}: has coordinates that {source.name} can't place on Earth")
        return np.array(lon), np.array(lat)

    return transform
