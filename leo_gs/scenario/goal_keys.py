"""The keys under ``goal``. Each measure brings its own objective and requirements."""

import importlib
from functools import cache
from typing import Any, Literal, Self

from pydantic import (
    ConfigDict,
    Field,
    create_model,
    field_validator,
    model_serializer,
    model_validator,
)

from leo_gs.scenario.values import Positive, Section

MOST_STATIONS = 5000
#: Every kind of measure. A class in `leo_gs.measures` adds itself as it is defined.
MEASURES: list[Any] = []


def known_measures() -> tuple[Any, ...]:
    """Return the classes of all measures. They are plug-ins, loaded when a goal is first read."""
    importlib.import_module("leo_gs.measures")
    return tuple(MEASURES)


@cache
def _requirement_keys(measures: tuple[Any, ...]) -> type[Section]:
    fields: dict[str, Any] = {
        measure.key: (measure.key_type, measure.key_default) for measure in measures if measure.key
    }
    return create_model("Requirements", __base__=Section, **fields)


class Requirements(Section):
    """Figures that a network must all meet, each under the key that its measure names."""

    model_config = ConfigDict(extra="allow")

    @classmethod
    def section(cls) -> type[Section]:
        """Return a section that has the keys of all measures."""
        return _requirement_keys(known_measures())

    @model_validator(mode="before")
    @classmethod
    def _check(cls, value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        given = {key: figure for key, figure in value.items() if figure is not None}
        return {key: figure for key, figure in cls.section().model_validate(given) if figure}

    @model_serializer
    def _written(self, info: Any) -> dict[str, Any]:
        keys = self.section().model_construct(**dict(self))
        return keys.model_dump(mode=info.mode, exclude_defaults=True)

    def __getattr__(self, key: str) -> Any:
        if not key.startswith("_") and key in (fields := self.section().model_fields):
            return dict(self).get(key, fields[key].get_default())
        return super().__getattr__(key)  # type: ignore[misc]

    def __bool__(self) -> bool:
        return bool(self.model_extra)


class Goal(Section):
    """What a search looks for."""

    objective: str = "coverage"
    stations: tuple[int, int] | None = None
    require: Requirements = Field(default_factory=Requirements)
    front: bool = False
    resilient: bool = False
    any_day: bool = False
    minimize: Literal["stations", "cost"] = "stations"
    budget: Positive | None = None

    @field_validator("objective")
    @classmethod
    def _known(cls, name: str) -> str:
        names = [measure.objective for measure in known_measures() if measure.objective]
        if name not in names:
            raise ValueError(f"{name!r} is no measure; use one of {', '.join(names)}")
        return name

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
