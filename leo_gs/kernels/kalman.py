"""One satellite's Kalman filter, for its covariance P alone, and the filter's adjoint.

A measurement with row h and noise r has the gain K = P h / (hᵀ P h + r), and leaves
P⁺ = (I − K hᵀ) P. For any weighted sum J of the filter's variances, the adjoint Λ = ∂J/∂P runs
backward through the same steps, as Λ = (I − K hᵀ)ᵀ Λ⁺ (I − K hᵀ), and gives on its way
∂J/∂r = Kᵀ Λ⁺ K and ∂J/∂h = −2 P⁺ Λ⁺ K for every measurement.

Rows and columns that are not in use hold zeros.
"""

import numpy as np

from leo_gs.kernels.jit import inline, loop_kernel
from leo_gs.kernels.state import (
    AMBIGUITY,
    BIAS,
    CLOCK,
    CLOCK_VARIANCE,
    CORE,
    DRIFT,
    FORCE,
    LANES,
    ORBIT,
    PROBED,
    RADIAL,
    RADIAL_CLOCK,
    ZENITH,
    Motion,
    Noise,
    Sightings,
    load,
    store,
    total,
)
from leo_gs.support.earth import Floats

#: The rows that the tape keeps for a sighting: the gains of code and phase, and then the rows of P⁺
#: for the position and the zenith delay.
TAPED = 6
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
def _clear(matrix: Floats, states: int, slot: int, slot_size: int) -> None:
    for i in range(slot, slot + slot_size):
        for j in range(states):
            matrix[np.uint64(i), np.uint64(j)] = matrix[np.uint64(j), np.uint64(i)] = 0.0


@inline
def _range(rows: Floats, row: int, seen: Sightings, n: int) -> float:
    """Multiply a row by what code and phase share of their h: u·δr − b + m Z."""
    along_line = seen.line[n, 0] * rows[row, 0] + seen.line[n, 1] * rows[row, 1]
    delay = seen.slant[n] * rows[row, np.uint64(seen.slot[n] + ZENITH)]
    return along_line + seen.line[n, 2] * rows[row, 2] - rows[row, CLOCK] + delay


@inline
def _dot(one: Floats, row: int, other: Floats, other_row: int, states: int) -> float:
    products = load(one, row, 0) * load(other, other_row, 0)
    for c in range(LANES, states, LANES):
        products = products + load(one, row, c) * load(other, other_row, c)
    return total(products)


@inline
def _probed(i: int) -> int:
    return i if i < FORCE else i + CLOCK - FORCE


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
    """Fill in `moments` ``(epoch, MOMENTS)``; return the largest ratio of a variance to a noise.

    Rounding errors grow with that ratio. `cov` and `scratch` come as zeros. If they have rows,
    `tape` takes `TAPED` for each sighting, and `probes` takes `PROBED` every so many epochs.
    """
    slot_size, strain = len(noise.pass_prior), 0.0
    for i in range(CORE):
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
        for n in range(seen.first[e], seen.first[e + 1]):
            slot, slant = seen.slot[n], seen.slant[n]
            code_noise, phase_noise = noise.code * slant**2, noise.phase * slant**2
            largest = cov[0, 0] + cov[1, 1] + cov[2, 2] + cov[CLOCK, CLOCK]
            for i in range(slot_size if seen.rises[n] else 0):
                cov[slot + i, slot + i] = noise.pass_prior[i]
                largest += noise.pass_prior[i]
            strain = max(strain, largest / min(code_noise, phase_noise))

            # Rows 0 and 1 of the scratch space become P h for code and for phase.
            ux, uy, uz = seen.line[n, 0], seen.line[n, 1], seen.line[n, 2]
            for c in range(0, states, LANES):
                shared = ux * load(cov, 0, c) + uy * load(cov, 1, c) + uz * load(cov, 2, c)
                shared = shared + (slant * load(cov, slot + ZENITH, c) - load(cov, CLOCK, c))
                store(
                    scratch,
                    0,
                    c,
                    shared + load(cov, slot + BIAS, c) if slot_size > BIAS else shared,
                )
                store(scratch, 1, c, shared + load(cov, slot + AMBIGUITY, c))
            code_spread = _range(scratch, 0, seen, n) + code_noise
            if slot_size > BIAS:
                code_spread += scratch[0, slot + BIAS]
            both = _range(scratch, 0, seen, n) + scratch[0, slot + AMBIGUITY]
            overlap = both / code_spread
            phase_spread = _range(scratch, 1, seen, n) + scratch[1, slot + AMBIGUITY]
            phase_spread += phase_noise - overlap * both
            # Then they become the two vectors whose outer products P loses.
            code_scale, phase_scale = 1 / np.sqrt(code_spread), 1 / np.sqrt(phase_spread)
            for c in range(0, states, LANES):
                code = load(scratch, 0, c)
                store(scratch, 0, c, code_scale * code)
                store(scratch, 1, c, phase_scale * (load(scratch, 1, c) - overlap * code))
            for c in range(0, states, LANES):
                code, phase = load(scratch, 0, c), load(scratch, 1, c)
                for i in range(np.uint64(states)):
                    store(cov, i, c, load(cov, i, c) - scratch[0, i] * code - scratch[1, i] * phase)
                if len(tape):
                    store(tape, TAPED * n, c, code_scale * code - overlap * phase_scale * phase)
                    store(tape, TAPED * n + 1, c, phase_scale * phase)
                    for i in range(4):
                        store(
                            tape, TAPED * n + 2 + i, c, load(cov, i if i < 3 else slot + ZENITH, c)
                        )
        for i in range(3):
            moments[e, i] = cov[i, i]
        moments[e, CLOCK_VARIANCE], moments[e, RADIAL_CLOCK] = cov[CLOCK, CLOCK], cov[RADIAL, CLOCK]
        if len(probes) and e % probe_every == 0:
            for i in range(PROBED):
                for c in range(0, states, LANES):
                    store(probes, e // probe_every * PROBED + i, c, load(cov, _probed(i), c))
        for n in range(seen.first[e], seen.first[e + 1]):
            if seen.sets[n]:
                _clear(cov, states, seen.slot[n], slot_size)
    return strain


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

    `slopes` ``(sighting, 5)`` takes the derivatives by the line of sight and by the zenith delay's
    factor, and then the sighting's worth: how fast J falls as its weight grows.
    `prospects` ``(probe, 2, PROBED, PROBED)`` takes P and G = P Λ P. One more measurement there
    would lower J by about hᵀ G h / (hᵀ P h + r).
    """
    slot_size = len(noise.pass_prior)
    for e in range(len(weights) - 1, -1, -1):
        states, kind = seen.states[e], motion.kind[e]
        for i in range(3):
            adjoint[i, i] += weights[e, i]
        adjoint[CLOCK, CLOCK] += weights[e, CLOCK_VARIANCE]
        adjoint[RADIAL, CLOCK] += weights[e, RADIAL_CLOCK] / 2
        adjoint[CLOCK, RADIAL] += weights[e, RADIAL_CLOCK] / 2
        if len(probes) and e % probe_every == 0:
            probe = e // probe_every
            for i in range(0, PROBED, 2):
                _times_adjoint(adjoint, states, probes, probe * PROBED + i, scratch, i)
            for i in range(PROBED):
                for j in range(PROBED):
                    prospects[probe, 0, i, j] = probes[probe * PROBED + i, _probed(j)]
                    prospects[probe, 1, i, j] = _dot(scratch, i, probes, probe * PROBED + j, states)
        for n in range(seen.first[e + 1] - 1, seen.first[e] - 1, -1):
            slot, slant, gains = seen.slot[n], seen.slant[n], TAPED * n
            # Scratch rows 0 and 1 are Λ K for code and phase, and rows 2 and 3 their h.
            _times_adjoint(adjoint, states, tape, gains, scratch, 0)
            by_code = _dot(scratch, 0, tape, gains, states)
            by_both = _dot(scratch, 0, tape, gains + 1, states)
            by_phase = _dot(scratch, 1, tape, gains + 1, states)
            for c in range(0, states, LANES):
                store(scratch, 4, c, load(scratch, 0, c) + load(scratch, 1, c))
                store(scratch, 2, c, 0.0 * load(scratch, 0, c))
                store(scratch, 3, c, 0.0 * load(scratch, 0, c))
            for row in range(2, 4):
                for i in range(3):
                    scratch[row, i] = seen.line[n, i]
                scratch[row, CLOCK], scratch[row, slot + ZENITH] = -1.0, slant
            scratch[3, slot + AMBIGUITY] = 1.0
            if slot_size > BIAS:
                scratch[2, slot + BIAS] = 1.0
            for i in range(4):
                slopes[n, i] = -2 * _dot(scratch, 4, tape, gains + 2 + i, states)
            worth = by_code * noise.code + (by_phase * noise.phase if by_phase else 0.0)
            slopes[n, 4] = worth * slant**2

            for c in range(0, states, LANES):
                code, phase = load(scratch, 2, c), load(scratch, 3, c)
                store(scratch, 0, c, load(scratch, 0, c) - 0.5 * (by_code * code + by_both * phase))
                store(
                    scratch, 1, c, load(scratch, 1, c) - 0.5 * (by_both * code + by_phase * phase)
                )
            for c in range(0, states, LANES):
                code_pull, phase_pull = load(scratch, 0, c), load(scratch, 1, c)
                code, phase = load(scratch, 2, c), load(scratch, 3, c)
                for i in range(np.uint64(states)):
                    from_code = scratch[0, i] * code + scratch[2, i] * code_pull
                    from_phase = scratch[1, i] * phase + scratch[3, i] * phase_pull
                    store(adjoint, i, c, load(adjoint, i, c) - (from_code + from_phase))
            if seen.rises[n]:
                _clear(adjoint, states, slot, slot_size)
        if kind >= 0:
            _carry(adjoint, states, motion.matrices[kind, 0], False, noise.step_s, scratch)
