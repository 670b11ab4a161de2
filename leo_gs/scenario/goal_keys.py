"""The keys under ``goal``."""

from typing import Any, Literal, Self

from pydantic import (
    field_validator,
    model_validator,
)

from leo_gs.scenario.values import (
    Fold,
    Percentile,
    Positive,
    Section,
    Share,
)

MOST_STATIONS = 5000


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
