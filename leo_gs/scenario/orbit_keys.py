"""The keys under ``constellation``."""

import re
from typing import Annotated, Literal

from pydantic import (
    BeforeValidator,
    Discriminator,
    Field,
    Tag,
    field_validator,
)

from leo_gs.scenario.values import (
    FileSection,
    Number,
    Section,
    kind_of,
    listed,
)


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


class OrbitFile(FileSection):
    """Satellites from a TLE, OMM, SP3 or OEM file."""

    select: Annotated[
        tuple[Annotated[str, Field(coerce_numbers_to_str=True)], ...], BeforeValidator(listed)
    ] = ()


Source = Annotated[
    Annotated[Walker, Tag("<keys>")] | Annotated[OrbitFile, Tag("<file>")], Discriminator(kind_of)
]
