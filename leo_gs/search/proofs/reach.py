"""The sky that the allowed sites can see at all."""

import numpy as np
import xarray as xr

from leo_gs.errors import UnreachableError
from leo_gs.measures import Measure
from leo_gs.measures.coverage import Rate
from leo_gs.scenario.load import ScenarioLike, load_scenario, refusal
from leo_gs.search.proofs.cells import LandCells, cell_radius, widened
from leo_gs.search.space import Space, load_space
from leo_gs.setting.antennas import Antennas
from leo_gs.setting.days import Trial
from leo_gs.setting.samples import Samples

#: The most cells, and cells times blocks of samples, to test at once.
_MOST_CELLS, _MOST_PAIRS = 100_000, 4e7


def reachable_sky(scenario: ScenarioLike) -> xr.Dataset:
    """Show how many stations could see each 1° cell of sky, if every allowed site were built on.

    Returns ``stations`` over ``(lat, lon)``, counted up to the ``needed`` in its attributes, and
    ``in_service``. The count errs upward, so a cell that falls short is truly out of reach.
    """
    space = load_space(load_scenario(scenario))
    grid = space.setting.grid(1.0)
    each = np.arange(grid.served.size)
    cells = Samples(grid.positions.reshape(-1, 3), each, 0 * each)
    needed = max(need.in_view for need in space.needs) + space.goal.resilient
    everywhere = _all_sites(space, cells, needed)
    count = sum(1 - cells.misses(everywhere, fold) for fold in range(1, needed + 1))
    return xr.Dataset(
        {
            "stations": (("lat", "lon"), np.reshape(count, grid.served.shape), {"units": "1"}),
            "in_service": (("lat", "lon"), grid.served, {"units": "1"}),
        },
        grid.coordinates(),
        {"needed": needed},
    )


def check_reachable(space: Space) -> None:
    """Raise `UnreachableError` for a requirement that even every allowed site together fails."""
    for need in space.judge.needs:
        if need.target is None or type(need).reach is Measure.reach:
            continue
        # With one station down, only a need for every sample is sure to take one more.
        fold = need.in_view
        everywhere = _all_sites(space, space.setting.samples, fold)
        most = need.reach(Trial(space.setting.day, everywhere))
        if space.goal.resilient and need.coverage_needed == 1:
            everywhere = _all_sites(space, space.setting.samples, fold + 1)
            most = Rate(1, fold + 1).figure(Trial(space.setting.day, everywhere))
        assert most is not None
        if (most - need.target) * (1 if need.higher_is_better else -1) < -1e-12:
            error = UnreachableError(
                *refusal(
                    space.scenario,
                    "goal.require",
                    f"no network can reach a {need.label} of {need.written(need.target)}: with "
                    f"every allowed site built it is at most {need.written(most)}; ask for less, "
                    "lower the mask, or allow more sites",
                ).args
            )
            error.sky, error.most = reachable_sky(space.scenario), float(most)
            raise error


def _all_sites(space: Space, samples: Samples, needed: int) -> Antennas:
    """Return stations that see each sample as often as any network could, up to `needed`."""
    if space.host_antennas is not None:
        return space.fixed_antennas.then(space.host_antennas)
    land = LandCells(space.territory)
    most = min(_MOST_CELLS, _MOST_PAIRS / samples.tables[2].shape[1])
    level = next((level for level in range(5) if len(land.at(level)) <= most), 5)
    cells = land.at(level)
    network = widened(cells, level, space.mask_deg, samples.highest_km)
    single = 2 * cell_radius(cells, level).max() < np.radians(space.scenario.sites.min_spacing_deg)
    copies = np.repeat(np.arange(len(cells)), 1 if single else needed)
    return space.fixed_antennas.then(network.take(copies))
