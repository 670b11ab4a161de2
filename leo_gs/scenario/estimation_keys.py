"""The keys under ``estimation``."""

from leo_gs.scenario.values import Section


class Estimation(Section):
    """The noise model behind the orbit error."""
