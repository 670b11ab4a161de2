"""Doppler: the rate of change of range, u·δv + δr·(w − (w·u) u) / ρ − drift + F."""

from typing import Self

from pydantic import model_validator

from leo_gs.scenario.observables.base import Noise, Observable, Observing, Prior, Row, State


class Doppler(Observing):
    """The noise of Doppler, None for no Doppler, and its bias F, in metres a second."""

    doppler_m_s: Noise | None = None
    doppler_bias_m_s: Prior = 0.0

    @model_validator(mode="after")
    def _check_doppler(self) -> Self:
        if self.doppler_bias_m_s and self.doppler_m_s is None:
            raise ValueError("doppler_bias_m_s is a bias of Doppler; give doppler_m_s too")
        return self

    def observables(self) -> list[Observable]:
        """Add Doppler."""
        if self.doppler_m_s is None:
            return super().observables()
        bias = State("Doppler bias", self.doppler_bias_m_s, "m/s")
        row: Row = {"velocity": "line", "position": "turning", "drift": -1, bias: 1}
        return [*super().observables(), Observable("Doppler", [row], self.doppler_m_s, "m/s")]
