"""Dominance and selection on arrays. Platypus does the same in pure Python, too slowly."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from leo_gs.earth import Floats

Indices = NDArray[np.int64]


def dominance(objectives: Floats, violations: Floats) -> NDArray[np.bool_]:
    """Return whether row i dominates row j. A smaller violation wins outright."""
    no_worse = np.ones((len(objectives),) * 2, bool)
    for column in objectives.T.copy():
        no_worse &= column[:, None] <= column
    better = no_worse & ~no_worse.T
    if violations.any():
        better = (violations[:, None] < violations) | (better & (violations[:, None] == violations))
    return better


def ranks(objectives: Floats, violations: Floats) -> Indices:
    """Return each row's non-dominated front, counting from 0."""
    dominates = dominance(objectives, violations)
    above = dominates.sum(axis=0)
    rank, level = np.empty(len(above), np.int64), 0
    while len(front := np.flatnonzero(above == 0)):
        rank[front], above[front] = level, -1
        above -= dominates[front].sum(axis=0)
        level += 1
    return rank


def scaled(objectives: Floats) -> Floats:
    """Bring each objective to the range 0 to 1, so that none rules the distances."""
    span = np.ptp(objectives, axis=0)
    return (objectives - objectives.min(axis=0)) / np.where(span > 0, span, 1)


def strength_fitness(objectives: Floats, violations: Floats, k: int) -> Floats:
    """Return SPEA2's fitness: raw fitness plus density. Below 1 is non-dominated."""
    dominates = dominance(objectives, violations)
    raw = np.einsum("i,ij->j", dominates.sum(axis=1), dominates)
    distances = cdist(*[scaled(objectives)] * 2, "sqeuclidean")
    place = min(k + 1, len(objectives) - 1)
    return raw + 1 / (np.sqrt(np.partition(distances, place)[:, place]) + 2)


def strength_survivors(objectives: Floats, fitness: Floats, size: int) -> Indices:
    """Return SPEA2's archive: the non-dominated, filled up by fitness or thinned by crowding."""
    kept = np.flatnonzero(fitness < 1)
    if len(kept) <= size:
        return np.argsort(fitness, kind="stable")[:size]
    distances = cdist(*[scaled(objectives[kept])] * 2, "sqeuclidean")
    np.fill_diagonal(distances, np.inf)
    alive = np.ones(len(kept), bool)
    for _ in range(len(kept) - size):
        pair = list(np.unravel_index(distances.argmin(), distances.shape))
        crowded = pair[np.partition(distances[pair], 1)[:, 1].argmin()]
        distances[crowded], distances[:, crowded], alive[crowded] = np.inf, np.inf, False
    return kept[alive]


def niche_survivors(
    objectives: Floats,
    violations: Floats,
    ideal: Floats,
    lines: Floats,
    size: int,
    rng: np.random.Generator,
) -> Indices:
    """Return NSGA-III's survivors: whole fronts, and from the last the emptiest niches."""
    rank = ranks(objectives, violations)
    last = np.sort(rank)[min(size, len(rank)) - 1]
    points = _normalised(objectives - ideal)
    along = np.einsum("so,lo->sl", points, lines / np.linalg.norm(lines, axis=1, keepdims=True))
    niche = along.argmax(axis=1)
    distance = np.sum(points**2, axis=1) - along.max(axis=1) ** 2
    sure, tied = np.flatnonzero(rank < last), rng.permutation(np.flatnonzero(rank == last))
    crowd = np.bincount(niche[sure], minlength=len(lines))
    # An empty niche takes its nearest member first; every other choice is at random.
    closest = np.full(len(lines), np.inf)
    np.minimum.at(closest, niche[tied], distance[tied])
    leads = (crowd[niche[tied]] == 0) & (distance[tied] == closest[niche[tied]])
    tied = tied[np.lexsort((~leads, niche[tied]))]
    turn = crowd[niche[tied]] + np.arange(len(tied)) - np.searchsorted(niche[tied], niche[tied])
    return np.r_[sure, tied[np.argsort(turn + rng.random(len(tied)))]][:size]


def _normalised(points: Floats) -> Floats:
    """Divide by the intercepts of the plane through the extreme points."""
    weights = np.maximum(np.eye(points.shape[1]), 1e-6)
    extremes = points[(points[:, None] / weights).max(axis=2).argmin(axis=0)]
    try:
        with np.errstate(divide="ignore"):
            intercepts = 1 / np.linalg.solve(extremes, np.ones(len(extremes)))
    except np.linalg.LinAlgError:
        intercepts = np.zeros(1)
    if not np.all((intercepts >= 0.001) & np.isfinite(intercepts)):
        intercepts = np.maximum(points.max(axis=0), 1e-12)
    return points / intercepts
