"""What every measure can be asked. docs/contributing.md shows how to add one."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Protocol, Self

import numpy as np
import xarray as xr

from leo_gs.model.setting.antennas import Antennas
from leo_gs.model.setting.days import Trial
from leo_gs.model.setting.setting import Setting
from leo_gs.model.setting.survey import Survey
from leo_gs.scenario.goal_keys import MEASURES
from leo_gs.scenario.keys import Scenario
from leo_gs.scenario.values import Positive
from leo_gs.support.earth import Floats

#: Figures are compared with targets as the rounded numbers that people write.
ROUNDING = 1e-12
#: The loss of a network that has no figure at all.
NO_FIGURE = 1e12
#: Strains are on one scale for all needs: 1 for missing a target by about 10%, or for a share, by
#: as much as the target itself lets go, plus this allowance.
STRAIN_PER_LOG, SHARE_ALLOWANCE = 10, 0.005
#: Dimensions, units and meaning of a report's variable.
Variable = tuple[tuple[str, ...], str, str]
SAMPLE = ("epoch", "satellite")


class Counting(NamedTuple):
    """A stand-in for annealing that charges for samples with fewer than `k` stations in view."""

    k: int
    #: Whether the figure is the worst satellite's share of such samples, and not that of all.
    by_satellite: bool


class Dilution(NamedTuple):
    """A stand-in for annealing that charges for SPDOP, on the samples or on the `grid`."""

    grid: bool
    #: It charges for the SPDOP to this power, 1 or 2; with 0, for passing the `limit`.
    power: int = 0
    limit: float = 0.0
    #: Whether no sample at all may pass the limit.
    strict: bool = False


class Guide(Protocol):
    """What steers a search where the exact figure is dear, but smooth in the stations' places.

    The loss is an average over many like `parts`, such as satellites, so a few of them estimate it.
    Each method takes the indices of some.
    """

    parts: int
    #: The estimated time of `loss` for one part.
    part_seconds: float

    def loss(self, network: Antennas, parts: np.ndarray) -> float:
        """Return an estimate of the measure's loss, above 0."""

    def slope(self, network: Antennas, parts: np.ndarray) -> Floats:
        """Return level vectors ``(station, 3)``: the slope of the loss's logarithm per radian."""

    def gains(self, network: Antennas, parts: np.ndarray, sites: Antennas) -> Floats:
        """Return a number for each of `sites` that is larger where a new station promises more."""


@dataclass(frozen=True)
class Measure:
    """A figure of a network. With a `target` it is a requirement, and without one the objective.

    A subclass must give `label` and `figure`, and an `objective` or a `key` for goals to name it
    by. Everything else has a default that works under every search method.
    """

    target: float | None = None

    #: Its name under ``goal.objective``, and its key under ``goal.require`` with that key's type.
    objective: ClassVar[str] = ""
    key: ClassVar[str] = ""
    key_type: ClassVar[Any] = Positive
    key_default: ClassVar[Any] = None
    #: The unit of the figure itself, as a report gives it.
    report_unit: ClassVar[str] = "1"
    #: The unit in which people read it, how many of those make one of the figure, and its decimals.
    unit: ClassVar[str] = ""
    scale: ClassVar[float] = 1.0
    decimals: ClassVar[int] = 3
    higher_is_better: ClassVar[bool] = False
    #: Whether it is the median over other days and grids, and so has no value on any one of them.
    typical: ClassVar[bool] = False
    #: The fewest stations that give it a value, and its field in `plots.network_map`.
    fewest_stations: ClassVar[int] = 1
    field: ClassVar[str] = "multiplicity"
    #: What `report` may return, and the labels of any new dimension.
    variables: ClassVar[Mapping[str, Variable]] = {}
    coordinates: ClassVar[Mapping[str, list[Any]]] = {}

    def __init_subclass__(cls) -> None:
        MEASURES.append(cls)

    @classmethod
    def create(cls, scenario: Scenario, target: Any = None) -> Self:
        """Return the objective, or the requirement for the value under `key`."""
        return cls(target)

    @classmethod
    def required(cls, scenario: Scenario, require: Any) -> list[Self]:
        """Return the needs of this kind among a goal's requirements."""
        value = getattr(require, cls.key) if cls.key else None
        return [cls.create(scenario, value)] if value else []

    @property
    def label(self) -> str:
        """The figure in words."""
        raise NotImplementedError

    def figure(self, trial: Trial) -> float:
        """Return the exact figure of a network on a day; NaN if it has none."""
        raise NotImplementedError

    def loss(self, trial: Trial) -> float:
        """Return what every search minimises. It is 0 only where nothing could be better."""
        figure = self.figure(trial)
        if self.higher_is_better:
            return float(1 / np.fmax(figure, 1 / NO_FIGURE))
        return float(np.fmin(figure, NO_FIGURE))

    def tie_break(self, trial: Trial) -> float:
        """Return a little more loss, which shows the way where the figure moves in whole steps."""
        return 0.0

    def strain(self, trial: Trial) -> float:
        """Return how far the target is missed, on the common scale; at most 0 where it is met."""
        ratio = self.loss(trial) * (self.target or 1) ** (1 if self.higher_is_better else -1)
        return STRAIN_PER_LOG * float(np.log(max(ratio, ROUNDING)) - ROUNDING)

    def close_to(self, best_loss: float) -> float:
        """Return the largest loss that counts as nearly the best, when a front is chosen from."""
        return 1.05 * best_loss

    def gain(self, before: Trial, after: Trial) -> float:
        """Return by how much one more station improves the figure."""
        change = self.figure(after) - self.figure(before)
        return change if self.higher_is_better else -change

    def check(self, setting: Setting) -> None:
        """Raise `InputError` if a scenario can't be searched for this measure."""

    def seconds(self, setting: Setting) -> float:
        """Estimate the time for one figure. It sizes the work, so it never comes from a clock."""
        return 1e-4 + 2e-8 * setting.samples.count

    @property
    def stand_in(self) -> Counting | Dilution | None:
        """What annealing may minimise in its place. Without one, each move is scored in full."""
        return None

    def guide(self, setting: Setting) -> Guide | None:
        """Return what lets a search move all stations downhill at once, if the measure has it."""
        return None

    @property
    def in_view(self) -> int:
        """How many stations must see a sample for it to count toward the figure."""
        return 1

    def reach(self, everywhere: Trial) -> float | None:
        """Return a figure that no network can beat, given one that sees all that any could."""
        return None

    @property
    def coverage_needed(self) -> float | None:
        """The share of all samples that must have `in_view` stations, if the target implies one."""
        return None

    @classmethod
    def report(cls, trial: Trial, survey: Survey) -> dict[str, Any]:
        """Return those of its `variables` that a report of this scenario holds."""
        return {}

    @classmethod
    def columns(cls, report: xr.Dataset) -> dict[str, Any]:
        """Return its headline figures from a report, by heading and rounded for reading."""
        return {}

    @property
    def heading(self) -> str:
        """The label and unit, for a table's column."""
        return f"{self.label} {self.unit}".strip()

    @classmethod
    def shown(cls, figure: Any) -> Any:
        """Return figures in `unit`, rounded for reading."""
        return np.round(cls.scale * np.asarray(figure, dtype=float), cls.decimals)[()]

    def written(self, figure: float) -> str:
        """Return a figure as text, with its unit."""
        if np.isnan(figure):
            return "none"
        gap = "" if self.unit in ("", "%") else " "
        return f"{self.shown(figure):.{self.decimals}f}{gap}{self.unit}"


@dataclass(frozen=True)
class Share(Measure):
    """A share of samples, of which more is better."""

    unit, scale, decimals, higher_is_better = "%", 100, 2, True

    def loss(self, trial: Trial) -> float:
        """Return the share that is lacking."""
        return 1 - self.figure(trial)

    def strain(self, trial: Trial) -> float:
        """Return the shortfall over what the target lets go."""
        target = self.target or 1
        return (target - ROUNDING - self.figure(trial)) / (1 - target + SHARE_ALLOWANCE)

    @classmethod
    def shown(cls, figure: Any) -> Any:
        """Return percent to two decimals. Only all of it is written as 100."""
        percent = super().shown(figure)
        return np.where(np.asarray(figure) < 1, np.minimum(percent, 99.99), percent)[()]


def objective_of(scenario: Scenario) -> Measure:
    """Return the measure that a scenario's goal optimises; without a goal, coverage."""
    name = scenario.goal.objective if scenario.goal else "coverage"
    return next(kind for kind in MEASURES if kind.objective == name).create(scenario)


def needs_of(scenario: Scenario) -> list[Measure]:
    """Return the objective, and then each requirement."""
    kinds = MEASURES if scenario.goal else ()
    required = (kind.required(scenario, scenario.goal.require) for kind in kinds)  # type: ignore[union-attr]
    return [objective_of(scenario), *(need for needs in required for need in needs)]


def ratio(part: Any, whole: Any) -> Any:
    """Divide, with NaN for a share of nothing."""
    return part / np.where(whole > 0, whole, np.nan)
