"""Every key of a scenario. docs/scenario.md describes them."""

import re
from datetime import timedelta
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Discriminator,
    Field,
    PrivateAttr,
    Tag,
    field_validator,
    model_validator,
)

from leo_gs.scenario.values import (
    Count,
    Duration,
    File,
    Instant,
    Number,
    Positive,
    Section,
    Share,
    Whole,
)

Method = Literal["memetic", "hybrid", "nsga3", "spea2", "mopso", "random"]
Fold = Annotated[Whole, Field(ge=1, le=30)]
Percentile = Annotated[Number, Field(gt=0, le=100)]
Latitude = Annotated[Number, Field(ge=-90, le=90)]
Longitude = Annotated[Number, Field(ge=-180, le=360)]
MOST_STATIONS = 5000


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


class _FileSection(Section):
    """Keys about a file, which its path alone can stand for."""

    file: File

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, value: Any) -> Any:
        return {"file": value} if isinstance(value, str | Path) else value


def _kind(value: Any) -> str:
    if isinstance(value, str) and value == "global":
        return "<global>"
    is_file = isinstance(value, str | Path | _FileSection)
    return "<file>" if is_file or (isinstance(value, dict) and "file" in value) else "<keys>"


class Walker(Section):
    """A Walker shell ``i:T/P/F`` of circular orbits."""

    walker: str
    pattern: Literal["star", "delta"] = "star"
    altitude_km: Annotated[Number, Field(ge=100, le=100_000)]
    j2: bool = False

    @field_validator("walker")
    @classmethod
    def _check(cls, text: str) -> str:
        inclination, total, planes, phasing = _walker_numbers(text)
        if inclination > 180:
            raise ValueError(f"the inclination is {inclination:g}°; give 0 to 180")
        if not 1 <= planes <= total <= 1_000_000:
            raise ValueError("needs 1 ≤ P ≤ T ≤ 1,000,000 in i:T/P/F")
        if total % planes:
            lower = total - total % planes
            raise ValueError(
                f"T = {total} is not divisible by P = {planes}; use T = {lower} or {lower + planes}"
            )
        if phasing >= planes:
            raise ValueError(f"F = {phasing} must be below P = {planes}; use 0 to {planes - 1}")
        return text

    @property
    def numbers(self) -> tuple[float, int, int, int]:
        """Inclination in degrees, satellites, planes and phasing."""
        return _walker_numbers(self.walker)


def _walker_numbers(text: str) -> tuple[float, int, int, int]:
    match = re.fullmatch(r"(\d+\.?\d*)°?:(\d+)/(\d+)/(\d+)", "".join(text.split()))
    if not match:
        raise ValueError(f'{text!r} is not i:T/P/F; write it as "87.3:210/15/6"')
    return float(match[1]), int(match[2]), int(match[3]), int(match[4])


class OrbitFile(_FileSection):
    """Satellites from a TLE, OMM, SP3 or OEM file."""

    select: Annotated[
        tuple[Annotated[str, Field(coerce_numbers_to_str=True)], ...], BeforeValidator(_listed)
    ] = ()


class Window(Section):
    """The epochs. What is left out comes from the orbit files, or else is the paper's."""

    start: Instant | None = None
    duration: Duration | None = None
    step: Duration = timedelta(seconds=60)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.duration is not None and self.step > self.duration:
            raise ValueError("step is longer than duration; shorten step")
        return self


class Tracking(Section):
    """When a station sees a satellite, and how many must."""

    mask_deg: Annotated[Number, Field(ge=0, lt=90)] = 5.0
    k: Fold = 3


class Links(Section):
    """Inter-satellite links."""

    grazing_km: Annotated[Number, Field(ge=0, le=100_000)] = 225.0


class Box(Section):
    """A region between two meridians and two parallels; ``west > east`` crosses 180°."""

    west: Longitude
    east: Longitude
    south: Latitude
    north: Latitude

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.south >= self.north:
            raise ValueError("south must be less than north")
        if self.west == self.east:
            raise ValueError("west equals east; for all longitudes give -180 and 180")
        return self


class RegionFile(_FileSection):
    """Polygons from GeoJSON, KML or a shapefile, chosen by their attributes."""

    where: dict[str, Annotated[tuple[str | int | float | bool, ...], BeforeValidator(_listed)]] = {}
    crs: str | None = None


class StationFile(_FileSection):
    """Stations from a file, with the options of `read_stations`."""

    columns: dict[str, str | int] | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: Literal[".", ","] | None = None
    sheet: str | None = None
    crs: str | None = None


_Box = Annotated[Box, Tag("<keys>")]
_RegionFile = Annotated[RegionFile, Tag("<file>")]
Area = Annotated[_Box | _RegionFile, Discriminator(_kind)]
ServiceArea = Annotated[
    _Box | _RegionFile | Annotated[Literal["global"], Tag("<global>")], Discriminator(_kind)
]
Source = Annotated[
    Annotated[Walker, Tag("<keys>")] | Annotated[OrbitFile, Tag("<file>")], Discriminator(_kind)
]


class Land(Section):
    """What counts as land."""

    resolution: Literal["crude", "low", "intermediate", "high", "full"] = "intermediate"
    gshhg: File | None = None
    antarctica: bool = True
    max_latitude_deg: Annotated[Number, Field(gt=0, le=90)] = 85.0


class Sites(Section):
    """Where stations are, and where they may go."""

    region: Area | None = None
    service_area: ServiceArea | None = None
    exclude: Annotated[tuple[Area, ...], BeforeValidator(_listed)] = ()
    land: Land = Land()
    min_spacing_deg: Annotated[Number, Field(ge=0, le=180)] = 0.0
    fixed: StationFile | None = None
    candidates: StationFile | None = None


class Requirements(Section):
    """Figures that a network must all meet."""

    observing_rate: dict[Fold, Share] = {}
    determinable: Share | None = None
    spdop_mean: Positive | None = None
    spdop_max: Positive | None = None
    spdop_percentile: dict[Percentile, Positive] = {}
    grid_spdop_mean: Positive | None = None
    grid_spdop_max: Positive | None = None
    grid_spdop_percentile: dict[Percentile, Positive] = {}

    def __bool__(self) -> bool:
        return any(value for _, value in self)


class Goal(Section):
    """What a search looks for."""

    objective: Literal["coverage", "spdop"] = "coverage"
    stations: tuple[int, int] | None = None
    require: Requirements = Requirements()
    front: bool = False
    resilient: bool = False
    minimize: Literal["stations", "cost"] = "stations"
    budget: Positive | None = None

    @field_validator("stations", mode="before")
    @classmethod
    def _range(cls, value: Any) -> Any:
        if value is None:
            return None
        pair = list(value) if isinstance(value, list | tuple) else [value, value]
        if len(pair) != 2 or not all(hasattr(n, "__index__") and n is not True for n in pair):
            raise ValueError(f"{value!r} is not a count or a range; write 15 or [60, 150]")
        if not 1 <= pair[0] <= pair[1] <= MOST_STATIONS:
            raise ValueError(f"needs 1 ≤ min ≤ max ≤ {MOST_STATIONS}, not {value!r}")
        return int(pair[0]), int(pair[1])

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (self.stations or self.require or self.budget):
            raise ValueError("give stations (a count or [min, max]), require or budget")
        if self.front and not self.stations:
            raise ValueError("front needs stations: [min, max]")
        if self.minimize == "cost" and not self.require:
            raise ValueError("minimize: cost needs require; for the best at a cost, give budget")
        return self


class Search(Section):
    """How a search runs."""

    method: Method = "memetic"
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] = 1
    population: Annotated[Count, Field(le=10_000)] | None = None
    generations: Annotated[Whole, Field(ge=0, le=1_000_000)] | None = None
    effort: Annotated[Positive, Field(le=1000)] = 1.0
    time_limit: Duration | None = None


class Study(Section):
    """What the notebooks that compare several runs compare."""

    networks: tuple[str, ...] = ()
    methods: tuple[Method, ...] = ()
    seeds: tuple[Annotated[Whole, Field(ge=0)], ...] = ()
    variants: dict[str, dict[str, Any]] = {}


class Scenario(Section):
    """A validated scenario. Get one from `load_scenario`."""

    notebook: str | None = None
    constellation: Annotated[tuple[Source, ...], BeforeValidator(_listed), Field(min_length=1)]
    window: Window = Window()
    tracking: Tracking = Tracking()
    isl: Links | None = None
    sites: Sites = Sites()
    goal: Goal | None = None
    search: Search = Search()
    study: Study = Study()
    quick: dict[str, Any] = {}

    _source: Path | None = PrivateAttr(None)
    _folder: Path = PrivateAttr(default_factory=Path.cwd)

    @property
    def name(self) -> str:
        """The name of the scenario's file, without its ending."""
        return self._source.stem if self._source else "scenario"

    def __repr__(self) -> str:
        from leo_gs.scenario.display import scenario_rows

        rows = scenario_rows(self._written(exclude_defaults=True))
        return "\n  ".join([f"Scenario {self.name}", *map(": ".join, rows.items())])

    def _repr_html_(self) -> str:
        from leo_gs.scenario.display import scenario_rows, table_html

        rows = scenario_rows(self._written(exclude_defaults=True))
        return table_html(f"Scenario {self.name}", rows)

    def _written(self, **options: Any) -> dict[str, Any]:
        """Return the keys as plain data, with paths relative to the scenario's folder."""
        return self.model_dump(mode="json", context={"folder": self._folder}, **options)
