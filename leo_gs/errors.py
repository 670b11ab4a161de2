"""What leo_gs raises and warns of."""

import warnings
from collections.abc import Sequence


class InputError(ValueError):
    """A refusal of input. The message names the file, the place and the cause."""


class InputWarning(UserWarning):
    """Input that can be used, but that may not give what its author expects."""


def warn(message: str) -> None:
    """Issue an `InputWarning`."""
    warnings.warn(message, InputWarning, stacklevel=3)


def listing(names: Sequence[object], most: int = 10) -> str:
    """Join names for a message, and count those past the first `most`."""
    shown = ", ".join(str(name) for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"
