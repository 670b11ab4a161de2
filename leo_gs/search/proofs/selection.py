"""The integer program of a choice among hosts: its demands, counts, budget and spacing."""

import contextlib
import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from leo_gs.search.proofs.demands import Rows
from leo_gs.search.proofs.shortlist import shortlist
from leo_gs.search.space import COSINE_ROUNDING, Space
from leo_gs.support import highs
from leo_gs.support.earth import Floats
from leo_gs.support.highs import Allowance, Exhausted, Program

#: Past so many coefficients, or optional patterns, HiGHS seldom got beyond its first node.
_MOST_COEFFICIENTS, _MOST_OPTIONAL = 2e6, 6000
#: HiGHS's tolerances are absolute, so a cost or a rate is scaled by a power of two to about this.
_OBJECTIVE_SIZE = 2.0**20
#: Costs count against the budget in whole parts of it, rounded down. One part is ten times what
#: HiGHS's tolerance can hide, so no choice within the budget is lost to rounding.
_BUDGET_PARTS = 100_000
#: A rate's bound is raised by this before it is rounded down to whole samples.
_RATE_TOLERANCE = 1e-8
#: No more than five stations that keep the spacing from each other can all be too near one point.
_MOST_AROUND = 5


class Outcome(NamedTuple):
    """The best `chosen` hosts found, and a `bound` on `value_of` any that the program allows."""

    chosen: np.ndarray | None
    bound: float


def value_of(space: Space, chosen: np.ndarray, rate: float) -> float:
    """Return what the question minimises: the cost, the count, or the worst rate negated."""
    if not space.seeks_fewest:
        return -rate
    by_cost = space.goal.minimize == "cost"
    return math.fsum(space.costs[chosen]) if by_cost else float(space.kept + len(chosen))


def solve(
    space: Space,
    rows: Rows,
    too_dear: list[np.ndarray],
    start: np.ndarray | None,
    allowance: Allowance,
) -> Outcome:
    """Find the best choice that meets `rows`, from a `start` if one is known.

    The choice may pass the budget by a rounding; `too_dear` lists those that did so before.
    """
    if rows.optional > _MOST_OPTIONAL:
        raise Exhausted
    hosts = len(space.costs)
    known = None if start is None else rows.variables(start)
    if known is not None and (rows.matrix @ known < rows.least - 0.5).any():
        known = None
    ceiling = math.inf if start is None or known is None else value_of(space, start, known[-1])
    program, scale = _program(space, rows, too_dear, ceiling)

    def in_units(bound: float) -> float:
        if not space.seeks_fewest:
            return -rows.attainable(_RATE_TOLERANCE - bound / scale)
        bound = max(bound / scale, 0.0)
        return bound if space.goal.minimize == "cost" else space.kept + float(np.ceil(bound))

    favoured = np.empty(0, int) if start is None else start
    kept, relaxed, left_out = shortlist(program, hosts, favoured, allowance)
    columns = np.r_[kept, hosts : len(program.costs)]
    program = _spaced(space, program.among(columns), kept)
    if program.matrix.nnz > _MOST_COEFFICIENTS and relaxed == -math.inf:
        raise Exhausted
    found, bound = None, -math.inf
    if in_units(relaxed) < ceiling and program.matrix.nnz <= _MOST_COEFFICIENTS:
        whole = np.arange(len(columns)) < len(columns) - 1
        with contextlib.suppress(Exhausted):
            first = None if known is None else known[columns]
            found, bound = highs.solve_whole(program, whole, first, allowance)
    bound = in_units(max(relaxed, min(bound, left_out)))
    if bound > ceiling:
        raise RuntimeError("HiGHS ruled out a choice that is known to meet the needs")
    if found is None:
        return Outcome(None if known is None else start, bound)
    return Outcome(kept[found[: len(kept)] > 0.5], bound)


def _program(
    space: Space, rows: Rows, too_dear: list[np.ndarray], ceiling: float
) -> tuple[Program, float]:
    """Return the program without the spacing among hosts, and the factor on its objective."""
    hosts, width = len(space.costs), rows.matrix.shape[1]
    allowed = space.costs <= space.budget
    costs, scale = np.zeros(width), 1.0
    if not space.seeks_fewest:
        costs[-1], scale = -_OBJECTIVE_SIZE, _OBJECTIVE_SIZE
    elif space.goal.minimize == "cost":
        # A host that costs more than a whole known network would only spoil the scale.
        allowed &= space.costs <= ceiling
        size = ceiling if math.isfinite(ceiling) else space.costs[allowed].max(initial=0)
        scale = math.ldexp(_OBJECTIVE_SIZE, -math.frexp(size)[1])
        costs[:hosts] = scale * (space.costs * allowed)
    else:
        costs[:hosts] = 1

    low, high = np.subtract(space.counts, space.kept)
    limits: list[tuple[Floats, float]] = [(-np.ones(hosts), -low), (np.ones(hosts), high)]
    if space.goal.budget:
        parts = np.floor(space.costs * allowed / space.budget * _BUDGET_PARTS)
        limits.append((parts, _BUDGET_PARTS))
    for chosen in too_dear:
        # As many hosts cost too much, if they are these or dearer than any of these.
        alike = space.costs >= space.costs[chosen].max()
        alike[chosen] = True
        limits.append((1.0 * alike, len(chosen) - 1))
    spent = sparse.csr_array(np.array([weights for weights, _ in limits], np.float32))
    spent.resize(len(limits), width)
    matrix = sparse.vstack([rows.matrix, -spent], "csr").tocsc()
    least = np.r_[rows.least, [-most for _, most in limits]]
    return Program(costs, np.r_[allowed, np.ones(width - hosts)], matrix, least), scale


def _spaced(space: Space, program: Program, kept: np.ndarray) -> Program:
    """Add the spacing among the `kept` hosts, which are the first variables: two rows for each."""
    # Hosts too near a fixed station were never listed.
    if not space.scenario.sites.min_spacing_deg:
        return program
    verticals = space.antennas(space.sites.take(kept)).verticals[space.kept :]
    closeness = verticals @ verticals.T
    near = (closeness > space.closest) & ~np.eye(len(kept), dtype=bool)
    # A chosen host shuts out its neighbours. That is the whole rule.
    room = np.minimum(near.sum(axis=1), _MOST_AROUND)
    shut_out = (near + np.diag(room))[room > 0]
    # Of the hosts within half the spacing of one, at most one is chosen. That tightens the bound.
    huddles = closeness > math.sqrt((1 + space.closest) / 2) + COSINE_ROUNDING
    np.fill_diagonal(huddles, True)
    huddles = huddles[huddles.sum(axis=1) > 1]
    added = sparse.csc_array(-1.0 * np.vstack([shut_out, huddles]))
    added.resize(added.shape[0], len(program.costs))
    return program._replace(
        matrix=sparse.vstack([program.matrix, added], "csc"),
        least=np.r_[program.least, -room[room > 0], -np.ones(len(huddles))],
    )
