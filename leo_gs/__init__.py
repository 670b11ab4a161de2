"""Ground tracking networks for low-orbit constellations.

The names in ``__all__`` are the public interface. Each loads on first use, which keeps
``import leo_gs`` instant.
"""

from importlib import import_module as _import_module
from typing import Any as _Any

_HOMES = {
    "InputError": "errors",
    "InputWarning": "errors",
    "load_scenario": "scenario.load",
    "propagate": "orbits.constellation",
    "read_stations": "formats.stations",
    "write_stations": "formats.export",
    "elevation": "metrics.visibility",
    "visibility": "metrics.visibility",
    "evaluate": "metrics.report",
    "scorer": "metrics.scorer",
    "optimize": "search.optimize",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> _Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'leo_gs' has no attribute {name!r}")
    return getattr(_import_module(f"leo_gs.{_HOMES[name]}"), name)
