"""A Cartopy map of the very land that the search uses.

Fields and land are drawn by looking up the place under each pixel, which is fast and knows no seam
at 180° or at the poles. Nothing here makes Cartopy download anything.
"""

from functools import lru_cache
from typing import Any

import cartopy.crs as ccrs
import numpy as np
import shapely
import xarray as xr
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure

from leo_gs.earth import Floats, lat_lon, vertical
from leo_gs.scenario.digest import remembered
from leo_gs.scenario.keys import Scenario
from leo_gs.sites.regions import load_region, service_area, within
from leo_gs.sites.territory import Territory, load_territory

DEGREES = ccrs.PlateCarree()
SEA, LAND, BARRED = "#f1f6fa", "#dcd6c5", "#f3f1ec"
#: A map is of the whole world once its subject reaches this far from its centre.
_WIDEST_DEG = 65


def all_land(scenario: Scenario) -> Territory:
    """Return the scenario's land before any region or exclusion."""
    sites = scenario.sites.model_copy(update={"region": None, "exclude": ()})
    return load_territory(scenario.model_copy(update={"sites": sites}))


def outline(geometry: shapely.Geometry, step_deg: float = 1.0) -> Floats:
    """Return the ``(lon, lat)`` of an area's edges but for map seams, NaN between strokes."""
    rings = shapely.segmentize(shapely.get_rings(shapely.get_parts(geometry)), step_deg)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    seam = (np.abs(points[:, 0]) >= 180 - 1e-6) | (np.abs(points[:, 1]) >= 90)
    return np.insert(
        points, np.flatnonzero((np.diff(ring) != 0) | (seam[1:] & seam[:-1])) + 1, np.nan, 0
    )


class BaseMap:
    """A projection and extent that hold the service area, the region and the stations."""

    def __init__(self, scenario: Scenario, stations: xr.Dataset | None, pixels: int = 1300) -> None:
        self.scenario, self._pixels = scenario, pixels
        self.service = service_area(scenario)
        self.region = load_region(scenario.sites.region) if scenario.sites.region else None
        self.projection: ccrs.Projection = ccrs.Robinson()
        self.extent = (*self.projection.x_limits, *self.projection.y_limits)
        self.whole_world = True
        if self.service is not None:
            areas = [area for area in (self.service, self.region) if area is not None]
            points = [outline(area) for area in areas]
            points += [
                shapely.get_coordinates(shapely.point_on_surface(shapely.get_parts(a)))
                for a in areas
            ]
            if stations is not None:
                points.append(np.column_stack([stations["lon"], stations["lat"]]))
            self._zoom(np.vstack(points))

    def _zoom(self, points: Floats) -> None:
        lon, lat = points[np.isfinite(points[:, 0])].T
        up = vertical(lat, lon)
        north, east = lat_lon(up.min(axis=0) + up.max(axis=0))
        if (up @ vertical(north, east)).min() < np.cos(np.radians(_WIDEST_DEG)):
            return
        self.projection = ccrs.LambertAzimuthalEqualArea(
            round(float(east), 1), round(float(north), 1)
        )
        plane = self.project(lon, lat)
        middle, half = (plane.max(axis=0) + plane.min(axis=0)) / 2, np.ptp(plane, axis=0) / 2
        half = np.maximum(half, half[::-1] * [1.15, 0.55]) * 1.12 + 1.5e5
        self.extent = (
            middle[0] - half[0],
            middle[0] + half[0],
            middle[1] - half[1],
            middle[1] + half[1],
        )
        self.whole_world = False

    @property
    def aspect(self) -> float:
        """Height over width."""
        west, east, south, north = self.extent
        return (north - south) / (east - west)

    def project(self, lon: Any, lat: Any) -> Floats:
        """Return map coordinates ``(n, 2)``."""
        return self.projection.transform_points(DEGREES, np.asarray(lon), np.asarray(lat))[:, :2]

    def unproject(self, x: Any, y: Any) -> tuple[Floats, Floats]:
        """Return the latitude and longitude at map coordinates; NaN off the globe."""
        return _unproject(self.projection, np.atleast_1d(x), np.atleast_1d(y))

    @property
    def _under_pixels(self) -> tuple[np.ndarray, Floats, Floats]:
        rows = round(self._pixels * self.aspect)
        return _under_pixels(self.projection, self.extent, self._pixels, rows)

    def image(self, colours: Floats) -> np.ndarray:
        """Return the picture of a global grid of RGBA colours ``(lat, lon, 4)``, from 0 to 1."""
        on_globe, lat, lon = self._under_pixels
        rows, columns, _ = colours.shape
        cell = np.minimum((lat + 90) * (rows / 180), rows - 1).astype(np.int32) * columns
        cell += np.minimum((lon + 180) * (columns / 360), columns - 1).astype(np.int32)
        picture = np.zeros(on_globe.shape, np.uint32)
        picture[on_globe] = (
            np.ascontiguousarray(255 * colours + 0.5, np.uint8).view(np.uint32).ravel()[cell]
        )
        return picture[..., None].view(np.uint8)

    def land_image(self) -> np.ndarray:
        """Return the picture of sea and land, paler where building is not allowed."""
        on_globe, lat, lon = self._under_pixels
        sites = self.scenario.sites
        limit = sites.land.max_latitude_deg
        kind = all_land(self.scenario).contains(np.maximum(lat, 0.01 - limit), lon).astype(int)
        land = np.flatnonzero(kind)
        barred = np.abs(lat[land]) > limit
        if self.region is not None:
            barred |= ~within(self.region, lat[land], lon[land])
        for area in sites.exclude:
            barred |= within(load_region(area), lat[land], lon[land])
        kind[land[barred]] = 2
        picture = np.zeros((*on_globe.shape, 4), np.uint8)
        picture[on_globe] = (255 * np.array([to_rgba(c) for c in (SEA, LAND, BARRED)]))[kind]
        return picture

    def add_to(self, figure: Figure) -> Any:
        """Add the map's axes, with a graticule."""
        axes: Any = figure.add_subplot(projection=self.projection)
        axes.set(xlim=self.extent[:2], ylim=self.extent[2:])
        lines = axes.gridlines(
            draw_labels=["left", "bottom"],
            color="#888888",
            alpha=0.4,
            linewidth=0.3,
            x_inline=False,
            y_inline=False,
            rotate_labels=False,
        )
        lines.xlabel_style = lines.ylabel_style = {"size": 8, "color": "#555555"}
        return axes

    def show(self, axes: Any, picture: np.ndarray) -> Any:
        """Draw a picture from `image` or `land_image`."""
        return axes.imshow(
            picture,
            extent=self.extent,
            origin="lower",
            transform=self.projection,
            interpolation="nearest",
        )

    def stroke(self, axes: Any, points: Floats, **style: Any) -> Any:
        """Draw an `outline`."""
        plane = self.project(*points.T)
        west, east, south, north = self.extent
        plane[
            ~(
                np.abs(plane - [(west + east) / 2, (south + north) / 2])
                < [east - west, north - south]
            ).all(axis=1)
        ] = np.nan
        blank = np.isnan(plane[:, 0])
        plane = plane[~(blank & np.roll(blank, 1))]
        return axes.plot(
            *plane.T,
            transform=axes.transData,
            scalex=False,
            scaley=False,
            solid_capstyle="round",
            **style,
        )[0]

    def coasts(self, axes: Any, colour: str = "#555555") -> None:
        """Draw the shores. On a world map small lakes and the limit of latitude are left out."""
        shores = _outer_shores if self.whole_world else _all_shores
        points = shores(self.scenario).copy()
        points[np.abs(points[:, 1]) >= self.scenario.sites.land.max_latitude_deg] = np.nan
        self.stroke(axes, points, color=colour, linewidth=0.3)


@remembered("sites.land", most=2)
def _all_shores(scenario: Scenario) -> Floats:
    return outline(all_land(scenario).geometry, 5)


@remembered("sites.land", most=2)
def _outer_shores(scenario: Scenario) -> Floats:
    rings = shapely.get_exterior_ring(shapely.get_parts(all_land(scenario).geometry))
    return outline(shapely.polygons(rings), 5)


def _unproject(projection: ccrs.Projection, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    degrees, globe = (
        DEGREES.transform_points(projection, x, y),
        shapely.Polygon(projection.boundary),
    )
    shapely.prepare(globe)
    degrees[~(np.isfinite(degrees[..., 0]) & shapely.contains_xy(globe, x, y))] = np.nan
    return degrees[..., 1], degrees[..., 0]


@lru_cache(maxsize=2)
def _under_pixels(
    projection: ccrs.Projection, extent: tuple[float, ...], columns: int, rows: int
) -> tuple[np.ndarray, Floats, Floats]:
    """Return which pixels are on the globe, and the latitude and longitude of those."""
    west, east, south, north = extent
    x = west + (east - west) * (np.arange(columns) + 0.5) / columns
    y = south + (north - south) * (np.arange(rows) + 0.5) / rows
    lat, lon = _unproject(projection, *np.meshgrid(x, y))
    on_globe = np.isfinite(lat)
    return on_globe, lat[on_globe], lon[on_globe]
