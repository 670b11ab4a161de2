"""The hypervolume by which search methods are compared."""

import numpy as np
import pytest
import xarray as xr

from leo_gs.studies.methods import _hypervolumes


def test_only_networks_found_in_time_that_meet_the_needs_earn_any():
    found = {
        "seconds": [1, 2, 3],
        "stations": [11, 10, 10],
        "loss": [0.1, 0, 0.25],
        "shortfall": [0, 1, 0],
    }
    log = xr.Dataset({name: ("record", values) for name, values in found.items()})
    volumes = _hypervolumes(log, "seconds", np.array([0.5, 2, 3]), np.array([10, 11]))
    assert volumes == pytest.approx([0, 0.8 / 2, (0.5 + 0.8) / 2])
