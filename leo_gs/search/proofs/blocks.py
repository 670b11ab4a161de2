"""What gaps, contact and a schedule demand of a choice of hosts on one day, as rows of a program.

An objective enters as a *score* from 0 to 1, of which more is better, just as a rate does.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from leo_gs.kernels.common import CAPACITY
from leo_gs.measures import Measure
from leo_gs.measures.base import ROUNDING
from leo_gs.measures.booked import is_scheduled, terms_of, windows_paid
from leo_gs.measures.contact import DAY_S, Contact, known_samples
from leo_gs.measures.data import Data, gbit_per_ms
from leo_gs.measures.gap import LongestGap
from leo_gs.model.passes.booking import Rules
from leo_gs.model.passes.offer import Offer, spanning
from leo_gs.model.passes.table import MS_PER_S
from leo_gs.model.setting.antennas import Antennas
from leo_gs.model.setting.days import Day
from leo_gs.model.setting.setting import Setting
from leo_gs.search.proofs.demands import diagonal, distinct_rows, sightings
from leo_gs.search.space import Space
from leo_gs.support.earth import Floats
from leo_gs.support.highs import Allowance


class Block(NamedTuple):
    """Rows ``matrix @ x >= least`` over the hosts, variables of its own, and last the score."""

    matrix: sparse.csr_array
    least: Floats
    #: For each variable of its own, whether it must be whole, and what it adds to the bill.
    whole: np.ndarray
    price: Floats


class _Aim(NamedTuple):
    """The score is at most ``(gains @ x + base) / whole``, in every row of `gains`."""

    gains: sparse.csr_array
    base: float
    whole: float


def score_scale(setting: Setting, objective: Measure) -> tuple[float, float]:
    """Return the objective's figures at a score of 0 and of 1."""
    epochs = setting.constellation.epochs
    window_s = epochs.count * epochs.step_s
    if isinstance(objective, LongestGap):
        return window_s, 0.0
    if isinstance(objective, Data):
        return 0.0, len(setting.constellation.names) * window_s * MS_PER_S * gbit_per_ms(setting)
    return 0.0, DAY_S if isinstance(objective, Contact) else 1.0


def gap_block(
    space: Space, need: LongestGap, day: Day, down: int | None, run: int, allowance: Allowance
) -> Block:
    """Forbid gaps of `run` steps or more; for the objective, lower the score if there is one."""
    samples, epochs = day.samples, day.track.constellation.epochs.count
    # An unused place follows each satellite, so that no run goes on into the next.
    place = samples.owner[: samples.count] * (epochs + 1) + samples.epoch
    order = np.argsort(place, kind="stable")
    place, sees = place[order], sightings(samples, _everyone(space, day), allowance)[order]
    first = np.flatnonzero(place[run - 1 :] - place[: max(len(place) - run + 1, 0)] == run - 1)
    # What ends a gap is one station in view, or else a pattern of them that has k built.
    enders, rules = sees, []
    if need.k > 1:
        distinct, pattern = distinct_rows(sees)
        chosen = spanning(pattern, pattern + 1, len(distinct)).T
        enders = sparse.hstack([sparse.csr_array(sees.shape), chosen], "csr")
        enough = sparse.hstack([sees[distinct], diagonal(np.full(len(distinct), -need.k))], "csr")
        rules.append((enough, np.zeros(len(distinct))))
    # A run is implied by the one before it, if too few stations see that one's first sample.
    adds_nothing = np.isin(first - 1, first) & (np.diff(sees.indptr)[first - 1] < need.k)
    first = first[~adds_nothing]
    runs = 1.0 * (spanning(first, first + run, len(place)).T @ enders > 0).tocsr()
    runs, whole = runs[distinct_rows(runs)[0]], np.ones(enders.shape[1] - sees.shape[1], bool)
    if need.target is None:
        return _block(space, down, rules, whole, aim=_Aim(run * runs, epochs - run, epochs))
    return _block(space, down, [*rules, (runs, np.ones(runs.shape[0]))], whole)


def contact_block(
    space: Space, need: Contact, day: Day, down: int | None, allowance: Allowance
) -> Block:
    """Serve samples. Where a station sees more than it has antennas, its service is shared out.

    That is a matching, so shares need not be whole: some best one is.
    """
    samples, network = day.track.shared(known_samples), _everyone(space, day)
    seen, stations = sightings(samples, network, allowance).tocoo(), len(network.sites)
    own = network.sites[:, CAPACITY]
    antennas = np.where(own > 0, own, space.scenario.tracking.antennas or math.inf)
    moments, moment, in_view = np.unique(
        samples.epoch[seen.row].astype(np.int64) * stations + seen.col,
        return_inverse=True,
        return_counts=True,
    )
    is_short = in_view > antennas[moments % stations]
    shared = is_short[moment]
    # A sample is served by a station that has antennas enough, or by a share of one that has not.
    servers = stations + np.count_nonzero(shared)
    server = np.where(shared, stations + np.cumsum(shared) - 1, seen.col)
    serves = sparse.csr_array((np.ones(len(server)), (seen.row, server)), (samples.count, servers))
    distinct, pattern = distinct_rows(serves)
    at, short = moments[is_short] % stations, np.cumsum(is_short)[moment[shared]] - 1
    limits = [
        spanning(at, at + 1, stations).T * antennas[at, None],
        -spanning(short, short + 1, len(at)),
        sparse.csr_array((len(at), len(distinct))),
    ]
    served = sparse.hstack([serves[distinct], diagonal(-np.ones(len(distinct)))], "csr")
    rules = [(sparse.hstack(limits, "csr"), np.zeros(len(at))), (served, np.zeros(len(distinct)))]
    total = sparse.csr_array([np.r_[np.zeros(servers), np.bincount(pattern)]])
    whole = np.zeros(total.shape[1] - stations, bool)
    if need.target is None:
        return _block(space, down, rules, whole, aim=_Aim(total, 0, samples.count))
    wanted = math.ceil((1 - ROUNDING) * need.target / DAY_S * samples.count)
    return _block(space, down, [*rules, (total, np.array([wanted]))], whole)


def schedule_block(space: Space, day: Day, down: int | None) -> Block:
    """Book passes at the chosen hosts, for all the needs that a schedule serves at once."""
    offer = Offer.of(day.track, network := _everyone(space, day))
    stations, station = len(network.sites), offer.passes.station

    def of_passes(rows: sparse.csr_array) -> sparse.csr_array:
        return sparse.hstack([sparse.csr_array((rows.shape[0], stations)), rows], "csr")

    # A pass needs its station. A row for a single antenna says so already.
    crowds, at = offer.station_clashes()
    loose = np.flatnonzero((offer.antennas[at] == 1) @ crowds == 0)
    wanting = sparse.vstack([crowds, diagonal(np.ones(len(station)))[loose]])
    owner, room = np.r_[at, station[loose]], np.r_[offer.antennas[at], np.ones(len(loose))]
    built = spanning(owner, owner + 1, stations).T * room[:, None]
    clashes = offer.satellite_clashes()
    demands, least = offer.demands(space.setting.shared(terms_of))
    rules = [
        (sparse.hstack([built, -wanting], "csr"), np.zeros(len(owner))),
        (of_passes(-clashes), -np.ones(clashes.shape[0])),
        (of_passes(demands), least),
    ]
    seconds = of_passes(sparse.csr_array([offer.passes.length / MS_PER_S]))
    aim = _Aim(seconds, 0, offer.satellites * offer.window / MS_PER_S)
    is_aim = is_scheduled([need for need in space.needs if need.target is None])
    block = _block(space, down, rules, np.ones(len(station), bool), aim if is_aim else None)
    return block._replace(price=windows_paid(space.setting) * offer.price)


def _everyone(space: Space, day: Day) -> Antennas:
    """Return the fixed stations and then all the hosts, where they stand under a day's track."""
    return space.antennas(space.sites).turned(-day.turn_deg)


def _block(
    space: Space, down: int | None, rules: list[Rules], whole: np.ndarray, aim: _Aim | None = None
) -> Block:
    """Finish rows whose first columns are the fixed stations, which are built, and the hosts.

    The station that is `down` counts for nothing.
    """
    scores = [np.zeros(len(least)) for _, least in rules]
    if aim is not None:
        rules = [*rules, (aim.gains, np.full(aim.gains.shape[0], -aim.base))]
        scores.append(np.full(aim.gains.shape[0], -aim.whole))
    matrix = sparse.vstack([rows for rows, _ in rules], "csr", float)
    if down is not None:
        matrix.data[matrix.indices == down] = 0
        matrix.eliminate_zeros()
    least = np.concatenate([least for _, least in rules]) - matrix[:, : space.kept].sum(axis=1)
    score = sparse.csr_array(np.concatenate(scores)[:, None])
    matrix = sparse.hstack([matrix[:, space.kept :], score], "csr")
    return Block(matrix, least, whole, np.zeros(len(whole)))
