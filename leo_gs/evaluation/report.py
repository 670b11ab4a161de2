"""Everything that there is to say of one network."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from leo_gs.earth import Floats
from leo_gs.errors import InputError
from leo_gs.evaluation.variables import labelled
from leo_gs.formats.timescales import Times
from leo_gs.kernels.survey import longest_runs
from leo_gs.network import as_stations
from leo_gs.orbits.constellation import load_constellation
from leo_gs.parallel import workers
from leo_gs.scenario.digest import remembered
from leo_gs.scenario.keys import Scenario
from leo_gs.scenario.load import ScenarioLike, load_scenario, refusal
from leo_gs.setting.antennas import Antennas, antennas
from leo_gs.setting.survey import Survey, link_geometry, run_survey
from leo_gs.sites.listed import fixed_stations
from leo_gs.sites.regions import in_service

_CHUNK_SAMPLES = 80_000
_FEWEST_CHUNK_EPOCHS = 48
_MOST_STATIONS = 30_000
#: Links don't depend on the stations, so those of a window this small are kept for the next call.
_MOST_KEPT_SAMPLES = 1_000_000


def evaluate(
    scenario: ScenarioLike,
    stations: xr.Dataset | None = None,
    *,
    unseen: int = 0,
    client: Any = None,
) -> xr.Dataset:
    """Measure how well a network tracks a scenario's satellites.

    Parameters
    ----------
    scenario
        The satellites, window, mask, links and service area.
    stations
        The network; by default the scenario's ``sites.fixed``.
    unseen
        0 for the scenario's own window; 1, 2, ... for later ones that no search has met.
    client
        A Dask client or scheduler address on which to run chunks of the window.

    Returns
    -------
    xarray.Dataset
        ``multiplicity`` and ``spdop`` over ``(epoch, satellite)``; ``observing_rate`` over ``k``,
        as fractions; ``spdop_mean``, ``determinable`` and ``spdop_isl_mean``; gaps; and each
        station's passes and what its loss would cost. Every variable's ``long_name`` defines it.
    """
    scenario = load_scenario(scenario)
    network = network_of(scenario, stations)
    table = antennas(network, scenario.tracking.mask_deg)
    constellation = load_constellation(scenario)
    epochs = (constellation.shifted(unseen) if unseen else constellation).epochs
    times, names = epochs.times, constellation.names
    # Chunks don't depend on the workers, so neither does the order in which anything is summed.
    size = max(_FEWEST_CHUNK_EPOCHS, _CHUNK_SAMPLES // len(names))
    starts = range(0, len(times), size)
    chunks = [(times[max(start - 1, 0) : start + size], min(start, 1)) for start in starts]
    tally = _Tally(len(times), len(names), len(table.sites), scenario.isl is not None)
    keep = not unseen and len(times) * len(names) <= _MOST_KEPT_SAMPLES
    with workers(client) as pool:
        surveys = pool.map(partial(_survey_chunk, scenario, table, keep), chunks)
        for start, outcome in zip(starts, surveys, strict=True):
            tally.add(slice(start, start + size), *outcome)

    k = scenario.tracking.k
    asked = scenario.goal.require.observing_rate if scenario.goal else {}
    folds = np.arange(1, max(4, k + 1, *asked) + 1)
    values = _coverage(tally, k, folds, epochs.step_s) | _geometry(tally)
    values |= {
        "passes": tally.contacts[0],
        "passes_cut": tally.cut_passes(),
        "contact_s": tally.contacts[1] * epochs.step_s,
        "min_spacing_deg": table.spacing_deg() if len(table.sites) > 1 else np.nan,
    }
    coordinates = {
        "epoch": times,
        "satellite": np.array(names, dtype=object),
        "station": network["station"].values,
        "k": folds,
    }
    return labelled(values, coordinates).assign_attrs(k=k, mask_deg=scenario.tracking.mask_deg)


def network_of(scenario: Scenario, stations: xr.Dataset | None) -> xr.Dataset:
    """Return the caller's network, checked, or else the scenario's own."""
    if stations is None and scenario.sites.fixed is None:
        raise refusal(scenario, "sites.fixed", "missing; name the file of stations to evaluate")
    network = fixed_stations(scenario) if stations is None else as_stations(stations)
    if network.sizes["station"] > _MOST_STATIONS:
        raise InputError(f"stations: more than the limit of {_MOST_STATIONS:,} in one network")
    return network


@remembered("constellation", "window", "isl", most=1)
def _kept_links(scenario: Scenario) -> dict[np.datetime64, tuple[NDArray[np.int32], Floats]]:
    """Return the store of link counts and normal matrices, by each chunk's first epoch."""
    return {}


def _survey_chunk(
    scenario: Scenario, network: Antennas, keep: bool, chunk: tuple[Times, int]
) -> tuple[Survey, NDArray[np.bool_], NDArray[np.int32] | None]:
    times, lead = chunk
    positions = load_constellation(scenario).positions(times)
    served = in_service(scenario, positions[lead:])
    links, normals = None, None
    if scenario.isl:
        kept = _kept_links(scenario) if keep else {}
        if times[lead] not in kept:
            kept[times[lead]] = link_geometry(positions[lead:], scenario.isl)
        links, normals = kept[times[lead]]
    return run_survey(positions, served, network, scenario.tracking.k, normals, lead), served, links


class _Tally:
    """The surveys of all chunks, put together."""

    def __init__(self, epochs: int, satellites: int, stations: int, linked: bool) -> None:
        shape = epochs, satellites
        self.multiplicity, self.served = np.empty(shape, np.int16), np.empty(shape, bool)
        self.spdop = np.empty(shape)
        self.spdop_isl = np.empty(shape) if linked else None
        self.links = np.empty(shape, np.int32) if linked else None
        self.contacts = np.zeros((2, stations), np.int64)
        self.critical = np.zeros((satellites, stations), np.int32)
        #: By satellite and station: in view at the first epoch, at the last, and all the time.
        self.at_start = self.at_end = self.throughout = np.zeros((satellites, stations), bool)
        #: Over epochs, with each station down in turn: sum of means, epochs with one, samples.
        self.loss = np.zeros((3, stations))

    def add(
        self, epochs: slice, survey: Survey, served: np.ndarray, links: np.ndarray | None
    ) -> None:
        self.multiplicity[epochs], self.spdop[epochs] = survey.multiplicity, survey.spdop
        self.served[epochs] = served
        if self.spdop_isl is not None and self.links is not None and links is not None:
            self.spdop_isl[epochs], self.links[epochs] = survey.spdop_isl, links
        self.contacts += survey.contacts
        self.critical += survey.critical
        runs = survey.final_run
        if epochs.start == 0:
            self.at_start = self.throughout = survey.at_start
        self.at_end, self.throughout = runs > 0, self.throughout & (runs >= len(served))
        counted = served & (survey.spdop == survey.spdop)
        total = survey.spdop.sum(axis=1, where=counted, keepdims=True) + survey.loss[..., 0]
        count = counted.sum(axis=1, keepdims=True) + survey.loss[..., 1]
        means = np.divide(total, count, out=np.zeros_like(total), where=count > 0)
        self.loss += means.sum(axis=0), (count > 0).sum(axis=0), count.sum(axis=0)

    def cut_passes(self) -> NDArray[np.int64]:
        return self.at_start.sum(axis=0) + (self.at_end & ~self.throughout).sum(axis=0)


def ratio(part: Any, whole: Any) -> Any:
    """Divide, with NaN for a share of nothing."""
    return part / np.where(whole > 0, whole, np.nan)


def _coverage(tally: _Tally, k: int, folds: np.ndarray, step_s: float) -> dict[str, Any]:
    multiplicity, served = tally.multiplicity, tally.served
    known = (multiplicity >= 0).sum(axis=0, dtype=np.int32)
    due = served.sum(axis=0, dtype=np.int32)
    tracked = np.array([(multiplicity >= n).sum(axis=0, dtype=np.int32) for n in folds])
    rates = ratio(tracked, known)
    if (due != known).any():
        tracked = np.array([((multiplicity >= n) & served).sum(axis=0) for n in folds])
    gaps = longest_runs(served & (multiplicity < k)) * step_s
    whole = (known == len(multiplicity)).all()
    return {
        "multiplicity": multiplicity if whole else np.where(multiplicity < 0, np.nan, multiplicity),
        "in_service": served,
        "observing_rate": np.fmin.reduce(rates, axis=1),
        "mean_rate": ratio(np.nansum(rates, axis=1), np.count_nonzero(known)),
        "service_rate": np.fmin.reduce(ratio(tracked, due), axis=1),
        "satellite_rate": rates[k - 1],
        "gap_s": gaps,
        "longest_gap_s": gaps.max(),
        "longest_silence_s": longest_runs(multiplicity == 0).max() * step_s,
        "loss_rate": np.fmin.reduce(ratio(tracked[k - 1, :, None] - tally.critical, due[:, None])),
    }


def epoch_mean(values: Floats, counted: np.ndarray) -> float:
    """Return the mean over epochs of each epoch's mean over its `counted` samples (Eq. 18)."""
    means = ratio(values.sum(axis=1, where=counted), counted.sum(axis=1))
    return float(ratio(np.nansum(means), np.isfinite(means).sum()))


def _geometry(tally: _Tally) -> dict[str, Any]:
    counted = tally.served & (tally.spdop == tally.spdop)
    found, due = tally.spdop[counted], np.count_nonzero(tally.served)
    values = {
        "spdop": tally.spdop,
        "spdop_mean": epoch_mean(tally.spdop, counted),
        "spdop_max": found.max() if len(found) else np.nan,
        "spdop_std": found.std() if len(found) else np.nan,
        "determinable": ratio(len(found), due),
        "spdop_isl_mean": np.nan,
        "loss_spdop_mean": ratio(tally.loss[0], tally.loss[1]),
        "loss_determinable": ratio(tally.loss[2], due),
    }
    if tally.spdop_isl is not None:
        values |= {"spdop_isl": tally.spdop_isl, "links": tally.links}
        values["spdop_isl_mean"] = epoch_mean(tally.spdop_isl, counted)
    return values
