"""The lower bound holds for all allowed land."""

import numpy as np
import pytest
import xarray as xr
from scipy.optimize import LinearConstraint, milp
from support import scenario

import leo_gs
from leo_gs.search.proofs.cells import widened
from leo_gs.setting.antennas import plain_antennas
from leo_gs.setting.setting import load_setting
from leo_gs.sites.territory import CELL_DEG, load_territory


@pytest.mark.parametrize(("level", "mask"), [(5, 5), (3, 0), (0, 40), (-2, 10)])
def test_a_widened_cell_sees_all_that_any_point_in_it_does(level, mask):
    rng, size = np.random.default_rng(level + 9), CELL_DEG * 2.0**level
    samples = load_setting(scenario(window={"duration": "6h"})).samples
    rows = round(180 / size)
    for cell in [[0, 0], [rows - 1, 3], *rng.integers([rows, 2 * rows], size=(12, 2))]:
        corners = np.array([[0, 0], [0, 1], [1, 0], [1, 1], *rng.random((6, 2))])
        lat, lon = ((cell + corners) * size - [90, 180]).T
        seen = samples.multiplicity(plain_antennas(lat, lon, mask)) > 0
        wide = samples.multiplicity(widened(np.array([cell]), level, mask, samples.highest_km)) > 0
        assert not (seen & ~wide).any()
        assert wide.sum() <= 1.35 * seen.sum() + 3


@pytest.mark.parametrize(("k", "mask"), [(1, 25), (2, 15), (3, 20)])
def test_the_bound_is_below_the_exact_optimum_on_a_grid_and_near_it(k, mask):
    region = {"west": -15, "east": 45, "south": 5, "north": 32}
    case = scenario(
        sites={"region": region},
        tracking={"k": k, "mask_deg": mask},
        goal={"require": {"observing_rate": {k: 1}}},
        window={"duration": "24h", "step": "2min"},
    )
    lat, lon = np.meshgrid(np.arange(6.3, 32, 3), np.arange(-14.2, 45, 3))
    sites = leo_gs.make_stations(*load_territory(case).nearest(lat.ravel(), lon.ravel()))
    samples = load_setting(case).samples
    points = leo_gs.propagate(case).values[samples.epoch, samples.owner[: samples.count]]
    seen = leo_gs.visibility(xr.DataArray(points, dims=("sample", "xyz")), sites, mask).values
    ones = np.ones(seen.shape[1])
    optimum = milp(
        ones, constraints=LinearConstraint(np.unique(seen, axis=0), k), integrality=ones
    ).fun
    partial, whole = leo_gs.lower_bound(case, [0.8, 1]).values
    assert 0 < partial < whole <= optimum
    assert np.ceil(whole) > 0.6 * optimum
