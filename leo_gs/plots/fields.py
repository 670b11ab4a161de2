"""Colour scales for what is drawn on the grid."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.ticker import MaxNLocator

from leo_gs.measures.base import Layer
from leo_gs.plots.style import plain
from leo_gs.support.earth import Floats
from leo_gs.support.errors import InputError
from leo_gs.support.words import capitalised, number

FIELDS = {"multiplicity": "Stations in view", "spdop": "SPDOP", "spdop_isl": "SPDOP with links"}
_SPDOP_STEPS = np.array([0.5, 0.6, 0.7, 0.8, 0.9, 1, 1.1, 1.25, 1.5, 1.75, 2, 2.5, 3, 5, 10, 20])
_RATIO_CLASSES, _MOST_BLUES = 10, 12
#: A colour bar's label of more than so many has its unit on a second line.
_LABEL_CHARACTERS = 42
#: The bounds between a map's colours, in the unit of its colour bar; None to suit its values.
Levels = Sequence[float] | Floats | None


@dataclass
class Scale:
    """Classes of a field, with their colours. A cell with no value is white."""

    label: str
    edges: Floats
    palette: Floats
    ticks: Floats
    tick_labels: list[str]

    @property
    def mappable(self) -> ScalarMappable:
        """What a colour bar is drawn from."""
        return ScalarMappable(
            BoundaryNorm(self.edges, len(self.palette)), ListedColormap(self.palette)
        )

    def colours(self, values: Floats, served: np.ndarray) -> Floats:
        """Return RGBA for each cell, paler outside the service area."""
        classes = np.clip(np.digitize(values, self.edges) - 1, 0, len(self.palette) - 1)
        colours = np.where(np.isnan(values)[..., None], 1.0, self.palette[classes])
        return np.where(served[..., None], colours, 0.6 + 0.4 * colours)

    def draw(self, figure: Any, **placing: Any) -> Any:
        """Add the colour bar."""
        label = plain(self.label)
        label = label.replace(" (", "\n(") if len(label) > _LABEL_CHARACTERS else label
        bar = figure.colorbar(self.mappable, ticks=self.ticks, label=label, **placing)
        bar.set_ticklabels(self.tick_labels)
        bar.minorticks_off()
        return bar


def count_scale(label: str, enough: int, top: int) -> Scale:
    """Return oranges for counts below `enough`, and blues from there to `top` or more."""
    step = math.ceil((top - enough + 1) / _MOST_BLUES)
    counts = np.r_[np.arange(enough), np.arange(enough, top + 1, step)]
    short = colormaps["Oranges"](np.linspace(0.4, 0.85, enough)[::-1])
    blues = colormaps["Blues"](np.linspace(0.2, 0.9, len(counts) - enough))
    edges = np.r_[counts, counts[-1] + step] - 0.5
    labels = [f"{n}+" if n == counts[-1] or (step > 1 and n >= enough) else str(n) for n in counts]
    return Scale(label, edges, np.vstack([short, blues]), (edges[1:] + edges[:-1]) / 2, labels)


def check_field(field: str, linked: bool) -> None:
    """Refuse a field that can't be drawn."""
    if field not in FIELDS or (field == "spdop_isl" and not linked):
        raise InputError(
            f"field: {field!r} is not one of goal, {', '.join(FIELDS)}; links need isl"
        )


def field_scale(
    field: str, values: Floats, served: np.ndarray, k: int, levels: Levels = None
) -> Scale:
    """Return the scale of `levels`, or one that suits a field's values within the service area."""
    values = values[served if served.any() else ~served]
    if field == "multiplicity":
        if levels is not None:
            return level_scale(FIELDS[field], levels, higher_is_better=True)
        return count_scale(FIELDS[field], k, max(k + 3, int(np.quantile(values, 0.995))))
    label = f"{FIELDS[field]} (lower is better; white: none)"
    if levels is not None:
        return level_scale(label, levels)
    values = values[np.isfinite(values)] if np.isfinite(values).any() else np.array([1.0, 5.0])
    low, high = values.min(), np.quantile(values, 0.99)
    first, last = np.searchsorted(_SPDOP_STEPS, [low, high], "right")
    edges = _SPDOP_STEPS[max(first - 1, 0) : last + 2]
    if len(edges) < 6 or low < _SPDOP_STEPS[0]:
        edges = np.asarray(MaxNLocator(8).tick_values(low, np.quantile(values, 0.95) * 1.02))
    return _graded(label, edges)


def layer_scale(layer: Layer, higher_is_better: bool, levels: Levels = None) -> Scale:
    """Return a scale for a measure's layer. Where more is better, its classes are equally wide."""
    label = f"{capitalised(layer.label)} ({'; '.join(filter(None, [layer.unit, 'white: none']))})"
    if levels is not None or not higher_is_better:
        return ratio_scale(label, layer.values, levels, higher_is_better)
    top = np.max(layer.values, where=np.isfinite(layer.values), initial=0) or 1
    return _graded(label, np.asarray(MaxNLocator(_RATIO_CLASSES).tick_values(0, top)), True)


def ratio_scale(
    label: str, values: Floats, levels: Levels = None, higher_is_better: bool = False
) -> Scale:
    """Return the scale of `levels`, or classes of equal ratio, which suit values far apart."""
    if levels is not None:
        return level_scale(label, levels, higher_is_better)
    positive = values[np.isfinite(values) & (values > 0)]
    low, high = np.quantile(positive, [0, 0.98]) if len(positive) else (0.01, 1)
    steps = np.geomspace(low, max(high, 1.5 * low), _RATIO_CLASSES + 1)
    zero = [0.0] if (values == 0).any() else []
    edges = np.unique([*zero, *(float(f"{step:.2g}") for step in steps)])
    return _graded(label, edges, higher_is_better)


def level_scale(label: str, levels: Any, higher_is_better: bool = False) -> Scale:
    """Return a class from each level to the next, and one beyond each end, whatever the values."""
    try:
        edges = np.asarray(levels, dtype=float)
    except (TypeError, ValueError):
        edges = np.empty(0)
    if (
        edges.ndim != 1
        or len(edges) < 2
        or not (np.isfinite(edges).all() and np.diff(edges).min() > 0)
    ):
        raise InputError(f"levels: {levels!r} must be two or more rising numbers, as in [1, 2, 5]")
    span = edges[-1] - edges[0]
    if edges[0] == 0:
        return _graded(label, np.r_[edges, edges[-1] + span], higher_is_better)
    scale = _graded(label, np.r_[edges[0] - span, edges, edges[-1] + span], higher_is_better)
    scale.tick_labels[0] = "less"
    return scale


def _graded(label: str, edges: Floats, higher_is_better: bool = False) -> Scale:
    """Return a scale from yellow for the best to purple for the worst. Its last class is open."""
    palette = colormaps["viridis_r"](np.linspace(0.02, 0.9, len(edges) - 1))
    labels = [number(edge) for edge in edges[:-1]] + ["more"]
    return Scale(label, edges, palette[::-1] if higher_is_better else palette, edges, labels)
