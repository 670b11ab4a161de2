"""The figures by which a network is judged. Each file here is a measure, and is found by itself."""

import importlib
import pkgutil

from leo_gs.measures.base import Measure, needs_of, objective_of

__all__ = ["Measure", "needs_of", "objective_of"]

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")
