"""Code: the range by the signal's time of flight, u·δr − b + m Z + B."""

from leo_gs.scenario.observables.base import Noise, Observable, Observing, Prior, Row, State


class Code(Observing):
    """The noise of code, and its bias B, in metres."""

    code_m: Noise = 0.9
    bias_m: Prior = 0.0

    def observables(self) -> list[Observable]:
        """Add code."""
        bias = State("code bias", self.bias_m)
        row: Row = {"position": "line", "clock": -1, self.zenith_delay: "slant", bias: 1}
        return [*super().observables(), Observable([row], self.code_m)]
