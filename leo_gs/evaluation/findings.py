"""What is found of a network against each need, and the verdict in words."""

from typing import NamedTuple

from leo_gs.evaluation.judge import standing
from leo_gs.evaluation.other_days import Spread, on_other_days
from leo_gs.measures import Measure, needs_of
from leo_gs.model.setting.antennas import Antennas
from leo_gs.model.setting.setting import Setting


class Finding(NamedTuple):
    """One need's figure on the scenario's own day, whether that meets it, and its `others`."""

    need: Measure
    figure: float
    met: bool
    others: Spread


def stated_needs(setting: Setting) -> list[Measure]:
    """Return the requirements, after the objective unless one of them is the same figure."""
    objective, *required = needs_of(setting.scenario)
    return required if objective.label in [n.label for n in required] else [objective, *required]


def findings(
    setting: Setting, network: Antennas, resilient: bool, days: int | None = None
) -> list[Finding]:
    """Try each stated need. A typical measure's figure is the median of the unseen days."""
    needs = stated_needs(setting)
    own = standing(needs, setting.day, network, resilient)
    spreads = on_other_days(setting, network, needs, resilient, days)
    return [
        Finding(need, others.held, others.holds, others)
        if need.typical
        else Finding(need, figure, need.target is None or bool(strain <= 0), others)
        for need, (figure, strain, _), others in zip(needs, own, spreads, strict=True)
    ]


def in_words(found: list[Finding], stations: int, resilient: bool) -> str:
    """Return the verdict as a sentence."""
    own, others = [], []
    for need, figure, met, spread in found:
        own.append(f"{need.label} {need.written(figure)}")
        if need.target is not None:
            own[-1] += f" ({'meets' if met else 'misses'} {need.written(need.target)})"
        if not need.typical:
            others.append(f"{need.label} {spread.span}")
            if need.target is not None:
                others[-1] += f" (met on {len(spread.figures) - spread.misses})"
    down = ", with any one down" if resilient else ""
    days = len(found[0].others.figures)
    return f"{stations} stations{down}: {', '.join(own)}; on {days} other days, {', '.join(others)}"
