"""One satellite's Kalman filter, for its covariance P alone, and the filter's adjoint.

A measurement with row h and noise r has the gain K = P h / (hᵀ P h + r), and leaves
P⁺ = (I − K hᵀ) P. For any weighted sum J of the filter's variances, the adjoint Λ = ∂J/∂P runs
backward through the same steps, as Λ = (I − K hᵀ)ᵀ Λ⁺ (I − K hᵀ), and gives on its way
∂J/∂r = Kᵀ Λ⁺ K and ∂J/∂h = −2 P⁺ Λ⁺ K for every measurement.

Measurements are taken two at a time, which halves the sweeps over P. Their rows come divided by
their noise at the zenith, so r is the square of the slant factor. Rows and columns that are not
in use hold zeros.
"""

import numpy as np

from leo_gs.kernels.common import signed, unsigned
from leo_gs.kernels.jit import inline, loop_kernel
from leo_gs.kernels.state import (
    CLOCK,
    CORE,
    DRIFT,
    LANES,
    ORBIT,
    PROBED,
    PROBED_STATES,
    SLANT,
    TERMS,
    Motion,
    Noise,
    Sightings,
    dot,
    entry_of,
    load,
    store,
    total,
)
from leo_gs.support.earth import Floats

#: Rows of scratch space.
SCRATCH = 2 * CORE


@inline
def _mix_rows(
    source: Floats, columns: int, orbit: Floats, drifts: bool, step_s: float, to: Floats, at: int
) -> None:
    """Multiply the core rows of `source` by a transition, or if not `drifts` by its transpose."""
    for c in range(0, columns, LANES):
        x, y, z = load(source, 0, c), load(source, 1, c), load(source, 2, c)
        vx, vy, vz = load(source, 3, c), load(source, 4, c), load(source, 5, c)
        ax, ay, az = load(source, 6, c), load(source, 7, c), load(source, 8, c)
        offset, drift = load(source, CLOCK, c), load(source, DRIFT, c)
        for i in range(ORBIT):
            f = orbit[i] if drifts else orbit[:, i]
            moved = (f[0] * x + f[1] * y + f[2] * z) + (f[3] * vx + f[4] * vy + f[5] * vz)
            store(to, at + i, c, moved + (f[6] * ax + f[7] * ay + f[8] * az))
        store(to, at + CLOCK, c, offset + step_s * drift if drifts else offset)
        store(to, at + DRIFT, c, drift if drifts else drift + step_s * offset)


@inline
def _carry(
    matrix: Floats, states: int, orbit: Floats, forward: bool, step_s: float, scratch: Floats
) -> None:
    """Replace a symmetric `matrix` M by F M Fᵀ, or if not `forward` by Fᵀ M F."""
    _mix_rows(matrix, states, orbit, forward, step_s, matrix, 0)
    for i in range(CORE):
        for j in range(CORE):
            scratch[j, i] = matrix[i, j]
    for j in range(CORE, states):
        for i in range(CORE):
            matrix[j, i] = matrix[i, j]
    _mix_rows(scratch, CORE, orbit, forward, step_s, scratch, CORE)
    for i in range(CORE):
        for j in range(CORE):
            matrix[i, j] = scratch[CORE + max(i, j), min(i, j)]


@inline
def _decay(matrix: Floats, states: int, decay: Floats) -> None:
    """Carry the errors on board over a step, which is the same forward and backward."""
    for i in range(len(decay)):
        for j in range(states):
            matrix[CORE + i, j] *= decay[i]
            matrix[j, CORE + i] *= decay[i]


@inline
def _clear(matrix: Floats, states: int, slot: int, slot_size: int) -> None:
    for i in range(slot, slot + slot_size):
        for j in range(states):
            matrix[np.uint64(i), np.uint64(j)] = matrix[np.uint64(j), np.uint64(i)] = 0.0


@inline
def _take_pair(
    cov: Floats, states: int, noise: Noise, pair: int, seen: Sightings, n: int, scratch: Floats
) -> tuple[float, float, float, float]:
    """Take two measurements, and leave in `scratch` the two vectors whose outer products P loses.

    Return the three factors that turn those into gains, and the larger ratio of variance to noise.
    """
    start, entries = noise.pairs[pair, 0], noise.pairs[pair, 2] - noise.pairs[pair, 0]
    # Each entry is looked up once, into rows 2 to 4 of the scratch space. That saves a tenth.
    for k in range(entries):
        state, scratch[2, k], scratch[3, k] = entry_of(noise, start + k, seen, n)
        scratch[4, k] = signed(state)
    # First the vectors are P h.
    for c in range(0, states, LANES):
        one = other = 0.0 * load(cov, 0, c)
        for k in range(entries):
            row = load(cov, signed(scratch[4, k]), c)
            one, other = one + scratch[2, k] * row, other + scratch[3, k] * row
        store(scratch, 0, c, one)
        store(scratch, 1, c, other)
    spread = other_spread = variance = seen.terms[n, SLANT] ** 2
    both = size = 0.0
    for k in range(entries):
        in_one, in_other, at = scratch[2, k], scratch[3, k], unsigned(scratch[4, k])
        spread += in_one * scratch[0, at]
        other_spread += in_other * scratch[1, at]
        both += in_other * scratch[0, at]
        # A maximum also keeps the compiler from vectorising this short loop, which slows it.
        size = max(size, max(in_one * in_one, in_other * in_other) * cov[at, at])
    overlap = both / spread
    scale, other_scale = 1 / np.sqrt(spread), 1 / np.sqrt(other_spread - overlap * both)
    for c in range(0, states, LANES):
        one = load(scratch, 0, c)
        store(scratch, 0, c, scale * one)
        store(scratch, 1, c, other_scale * (load(scratch, 1, c) - overlap * one))
    for c in range(0, states, LANES):
        one, other = load(scratch, 0, c), load(scratch, 1, c)
        for i in range(np.uint64(states)):
            store(cov, i, c, load(cov, i, c) - scratch[0, i] * one - scratch[1, i] * other)
    return scale, other_scale, overlap, size / variance


@loop_kernel
def run_filter(
    motion: Motion,
    seen: Sightings,
    noise: Noise,
    cov: Floats,
    scratch: Floats,
    moments: Floats,
    tape: Floats,
    probes: Floats,
    probe_every: int,
) -> float:
    """Fill in `moments` ``(epoch, Noise.read)``; return the largest ratio of variance to noise.

    Rounding errors grow with that ratio. `cov` and `scratch` come as zeros. If they have rows,
    `probes` takes `PROBED` every so many epochs, and `tape` takes, for each pair of measurements,
    its two gains and the row of P⁺ for each entry whose term is not `ONE`.
    """
    slot_size, largest_ratio, taped = len(noise.pass_prior), 0.0, 0
    for i in range(len(noise.prior)):
        cov[i, i] = noise.prior[i]
    for e in range(len(moments)):
        states, kind = seen.states[e], motion.kind[e]
        if kind >= 0:
            _carry(cov, states, motion.matrices[kind, 0], True, noise.step_s, scratch)
            for i in range(ORBIT):
                for j in range(ORBIT):
                    cov[i, j] += motion.matrices[kind, 1, i, j]
            for i in range(2):
                for j in range(2):
                    cov[CLOCK + i, CLOCK + j] += noise.clock[i, j]
            _decay(cov, states, noise.decay)
            for i in range(CORE, len(noise.prior)):
                cov[i, i] += noise.prior[i] * (1 - noise.decay[i - CORE] ** 2)
        for n in range(seen.first[e], seen.first[e + 1]):
            for i in range(slot_size if seen.rises[n] else 0):
                cov[seen.slot[n] + i, seen.slot[n] + i] = noise.pass_prior[i]
            receiver = seen.receiver[n]
            for pair in range(noise.first_pair[receiver], noise.first_pair[receiver + 1]):
                scale, other_scale, overlap, ratio = _take_pair(
                    cov, states, noise, pair, seen, n, scratch
                )
                largest_ratio = max(largest_ratio, ratio)
                if len(tape):
                    for c in range(0, states, LANES):
                        gain = other_scale * load(scratch, 1, c)
                        store(tape, taped, c, scale * load(scratch, 0, c) - overlap * gain)
                        store(tape, taped + 1, c, gain)
                    taped += 2
                    for k in range(noise.pairs[pair, 0], noise.pairs[pair, 1]):
                        for c in range(0, states, LANES):
                            store(tape, taped, c, load(cov, entry_of(noise, k, seen, n)[0], c))
                        taped += 1
        for i in range(len(noise.read)):
            moments[e, i] = cov[unsigned(noise.read[i, 0]), unsigned(noise.read[i, 1])]
        if len(probes) and e % probe_every == 0:
            for i in range(PROBED):
                for c in range(0, states, LANES):
                    store(probes, e // probe_every * PROBED + i, c, load(cov, PROBED_STATES[i], c))
        for n in range(seen.first[e], seen.first[e + 1]):
            if seen.sets[n]:
                _clear(cov, states, seen.slot[n], slot_size)
    return largest_ratio


@loop_kernel
def _times_adjoint(
    adjoint: Floats, states: int, rows: Floats, row: int, to: Floats, at: int
) -> None:
    """Put two neighbouring `rows`, each times the adjoint, into two rows of `to`."""
    for c in range(0, states, LANES):
        one, other = rows[row, 0] * load(adjoint, 0, c), rows[row + 1, 0] * load(adjoint, 0, c)
        for i in range(np.uint64(1), np.uint64(states)):
            one = one + rows[np.uint64(row), i] * load(adjoint, i, c)
            other = other + rows[np.uint64(row + 1), i] * load(adjoint, i, c)
        store(to, at, c, one)
        store(to, at + 1, c, other)


@inline
def _undo_pair(
    adjoint: Floats,
    states: int,
    noise: Noise,
    pair: int,
    seen: Sightings,
    n: int,
    scratch: Floats,
    tape: Floats,
    taped: int,
    slopes: Floats,
) -> None:
    """Carry the adjoint back through two measurements, and add to their sighting's `slopes`."""
    start, fixed, stop = noise.pairs[pair, 0], noise.pairs[pair, 1], noise.pairs[pair, 2]
    # Scratch rows 0 and 1 are Λ K for each of them, and rows 2 and 3 their h.
    _times_adjoint(adjoint, states, tape, taped, scratch, 0)
    by_one = dot(scratch, 0, tape, taped, states)
    by_both = dot(scratch, 0, tape, taped + 1, states)
    by_other = dot(scratch, 1, tape, taped + 1, states)
    for c in range(0, states, LANES):
        store(scratch, 2, c, 0.0 * load(scratch, 0, c))
        store(scratch, 3, c, 0.0 * load(scratch, 0, c))
    for k in range(start, stop):
        state, in_one, in_other = entry_of(noise, k, seen, n)
        scratch[2, state] += in_one
        scratch[3, state] += in_other
    for k in range(start, fixed):
        entry, row, pull = (
            noise.entries[k],
            taped + 2 + signed(k - start),
            0.0 * load(scratch, 0, 0),
        )
        for c in range(0, states, LANES):
            both = entry["one"] * load(scratch, 0, c) + entry["other"] * load(scratch, 1, c)
            pull = pull + both * load(tape, row, c)
        slopes[n, entry["term"]] -= 2 * total(pull)
    slopes[n, TERMS] += (by_one + by_other) * seen.terms[n, SLANT] ** 2

    for c in range(0, states, LANES):
        one, other = load(scratch, 2, c), load(scratch, 3, c)
        store(scratch, 0, c, load(scratch, 0, c) - 0.5 * (by_one * one + by_both * other))
        store(scratch, 1, c, load(scratch, 1, c) - 0.5 * (by_both * one + by_other * other))
    for c in range(0, states, LANES):
        one_pull, other_pull = load(scratch, 0, c), load(scratch, 1, c)
        one, other = load(scratch, 2, c), load(scratch, 3, c)
        for i in range(np.uint64(states)):
            from_one = scratch[0, i] * one + scratch[2, i] * one_pull
            from_other = scratch[1, i] * other + scratch[3, i] * other_pull
            store(adjoint, i, c, load(adjoint, i, c) - (from_one + from_other))


@loop_kernel
def sweep_back(
    motion: Motion,
    seen: Sightings,
    noise: Noise,
    adjoint: Floats,
    scratch: Floats,
    weights: Floats,
    tape: Floats,
    probes: Floats,
    probe_every: int,
    slopes: Floats,
    prospects: Floats,
) -> None:
    """Differentiate J, the sum of `weights` times the moments, from what `run_filter` kept.

    `slopes` ``(sighting, TERMS + 1)`` comes as zeros. It takes the derivatives by each term of the
    rows, and then the sighting's worth: how fast J falls as its weight grows.
    `prospects` ``(probe, 2, PROBED, PROBED)`` takes P and G = P Λ P. One more measurement there
    would lower J by about hᵀ G h / (hᵀ P h + r).
    """
    taped = len(tape)
    for e in range(len(weights) - 1, -1, -1):
        states, kind = seen.states[e], motion.kind[e]
        for i in range(len(noise.read)):
            adjoint[noise.read[i, 0], noise.read[i, 1]] += weights[e, i] / 2
            adjoint[noise.read[i, 1], noise.read[i, 0]] += weights[e, i] / 2
        if len(probes) and e % probe_every == 0:
            probe = e // probe_every
            for i in range(0, PROBED, 2):
                _times_adjoint(adjoint, states, probes, probe * PROBED + i, scratch, i)
            for i in range(PROBED):
                for j in range(PROBED):
                    prospects[probe, 0, i, j] = probes[probe * PROBED + i, PROBED_STATES[j]]
                    prospects[probe, 1, i, j] = dot(scratch, i, probes, probe * PROBED + j, states)
        for n in range(seen.first[e + 1] - 1, seen.first[e] - 1, -1):
            receiver = seen.receiver[n]
            for pair in range(
                noise.first_pair[receiver + 1] - 1, noise.first_pair[receiver] - 1, -1
            ):
                taped -= 2 + signed(noise.pairs[pair, 1] - noise.pairs[pair, 0])
                _undo_pair(adjoint, states, noise, pair, seen, n, scratch, tape, taped, slopes)
            if seen.rises[n]:
                _clear(adjoint, states, seen.slot[n], len(noise.pass_prior))
        if kind >= 0:
            _carry(adjoint, states, motion.matrices[kind, 0], False, noise.step_s, scratch)
            _decay(adjoint, states, noise.decay)
