"""The paper's chain, step by step, gives what the kernels do."""

import numpy as np
from helpers import random_stations, scenario

import leo_gs


def test_multiplicity_and_spdop_are_the_reports():
    case = scenario(window={"duration": "20min"}, tracking={"mask_deg": 8})
    stations = random_stations(1, 60, height_m=900)
    orbits, report = leo_gs.propagate(case), leo_gs.evaluate(case, stations)
    np.testing.assert_array_equal(leo_gs.multiplicity(orbits, stations, 8), report.multiplicity)
    np.testing.assert_allclose(leo_gs.spdop(orbits, stations, 8), report.spdop, rtol=1e-5)
    assert 0.1 < report.determinable < 0.9
