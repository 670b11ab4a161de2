"""The grid's statistics, by cell and by area."""

import numpy as np
import pytest

import leo_gs


def test_a_polar_footprint_is_a_band_of_cells_and_a_cap_of_area():
    case = {"constellation": {"walker": "90:1/1/0", "altitude_km": 1200}, "tracking": {"k": 1}}
    covered = leo_gs.evaluate_grid(case, leo_gs.make_stations([90], [0]), cell_deg=1).covered
    mask = np.radians(5)
    radius = np.arccos(6400 * np.cos(mask) / 7600) - mask  # The pole curves as a 6,400 km sphere.
    assert covered.sel(weighting="cell") == pytest.approx(radius / np.pi, rel=0.02)
    assert covered.sel(weighting="area") == pytest.approx((1 - np.cos(radius)) / 2, rel=0.02)
