"""Counts, numbers and lists, as a sentence has them."""

from collections.abc import Sequence

import numpy as np


def counted(count: int, noun: str, plural: str = "") -> str:
    """Return a count with its noun.

    >>> counted(1, "station"), counted(2500, "station"), counted(2, "pass", "passes")
    ('1 station', '2,500 stations', '2 passes')
    """
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def number(value: float, digits: int = 6) -> str:
    """Return a number with no exponent, to so many `digits`, but never cut before its point.

    >>> number(120.0, 2), number(1234567.8), number(0.1 + 0.2), number(0.00035)
    ('120', '1,234,568', '0.3', '0.00035')
    """
    if abs(value) >= 1000:
        whole_digits = len(f"{abs(value):.0f}")
        text = f"{value:,.{max(digits - whole_digits, 0)}f}"
        return text.rstrip("0").rstrip(".") if "." in text else text
    digits = max(digits, len(f"{abs(value):.0f}"))
    return np.format_float_positional(value + 0.0, digits, fractional=False, trim="-")


def joined(parts: Sequence[str]) -> str:
    """Join words as a list in a sentence.

    >>> joined(["towns", "airfields", "bases"])
    'towns, airfields and bases'
    """
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def capitalised(text: str) -> str:
    """Return text with a capital first, and its other capitals kept."""
    return text[:1].upper() + text[1:]
