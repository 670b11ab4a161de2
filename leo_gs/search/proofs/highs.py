"""The names that `bounds` still takes from here."""

from leo_gs.support.highs import Allowance, Program, relax

__all__ = ["Allowance", "Program", "relax"]
