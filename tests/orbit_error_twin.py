"""A slow, obvious version of the orbit error: dense matrices, in inertial axes, in plain NumPy.

It takes its rows from the observables, and shares no code with `leo_gs.model.estimation`.
`linear_model` writes the model's equations as matrices, and `covariances` is the textbook Kalman
filter and Rauch-Tung-Striebel smoother.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag, expm

import leo_gs
from leo_gs.support.earth import (
    GM_KM3_S2,
    RADIUS_KM,
    sidereal_angle,
    to_cartesian,
    to_geodetic,
    vertical,
)

LIGHT = 299_792_458.0
SUBSTEP_S = 20


class Epoch(NamedTuple):
    """x = transition @ x_before + noise(process); measurements = rows @ x + noise(sigmas)."""

    transition: np.ndarray
    process: np.ndarray
    rows: np.ndarray
    sigmas: np.ndarray
    axes: np.ndarray


def inertial(fixed, times):
    """Turn Earth-fixed vectors (epoch, n, 3) into inertial ones."""
    angle = sidereal_angle(times)[:, None]
    x, y, z = np.moveaxis(fixed, -1, 0)
    cos, sin = np.cos(angle), np.sin(angle)
    return np.stack([cos * x - sin * y, sin * x + cos * y, z + 0 * cos], axis=-1)


def orbit_at(constellation, times):
    """Return inertial positions in km, and the radial, along-track and cross-track axes."""
    later = times + np.timedelta64(100, "ms")
    place = inertial(constellation.positions(times), times)
    normal = np.cross(place, inertial(constellation.positions(later), later))
    axes = np.stack([place, np.cross(normal, place), normal], axis=-2)
    return place, axes / np.linalg.norm(axes, axis=-1, keepdims=True)


def step_matrices(places, axes, seconds, keys):
    """Return one satellite's transition and noise over substeps, each by Van Loan's method."""
    tau, clock = keys.correlation.total_seconds(), keys.clock
    density = np.zeros(11)
    density[6:9] = 2 * (1e-9 * np.array(keys.acceleration_nm_s2)) ** 2 / tau
    if clock:
        density[9:] = (LIGHT * clock.white) ** 2, 3 * (LIGHT * clock.walk) ** 2
    transition, process = np.eye(11), np.zeros((11, 11))
    for place, own in zip(places, axes, strict=True):
        rates = np.zeros((11, 11))
        rates[:3, 3:6], rates[3:6, 6:9], rates[6:9, 6:9] = np.eye(3), own.T, -np.eye(3) / tau
        rates[3:6, :3] = GM_KM3_S2 * (3 * np.outer(own[0], own[0]) - np.eye(3))
        rates[3:6, :3] /= np.linalg.norm(place) ** 3
        rates[9, 10] = 1
        both = expm(seconds * np.block([[-rates, np.diag(density)], [0 * rates, rates.T]]))
        step = both[11:, 11:].T
        transition, process = step @ transition, step @ process @ step.T + step @ both[:11, 11:]
    return transition, process


def own_states(observables):
    named = [state for each in observables for row in each.rows for state in row]
    return list(dict.fromkeys(state for state in named if not isinstance(state, str)))


def parts_of(satellite, axes, size):
    """Return the rows that pick each part of a satellite's state."""
    own = np.eye(size)[11 * satellite :]
    parts = {"position": own[:3], "velocity": own[3:6], "clock": own[9], "drift": own[10]}
    return parts | dict(zip(("radial", "along", "cross"), axes @ own[:3], strict=True))


def written_out(row, columns, geometry):
    return sum(
        np.dot(geometry.get(factor, factor), columns[state]) for state, factor in row.items()
    )


def in_box(box, lat, lon):
    return box.south <= lat <= box.north and (lon - box.west) % 360 <= (box.east - box.west) % 360


def linear_model(scenario, constellation, stations, satellites, allowed=None, substep_s=SUBSTEP_S):
    """Yield an `Epoch` for each epoch, of some satellites estimated together."""
    keys, times, step = scenario.estimation, constellation.epochs.times, constellation.epochs.step
    parts = int(np.ceil(constellation.epochs.step_s / substep_s))
    middles = (times[:-1, None] + step * (np.arange(parts) + 0.5) / parts).ravel()
    between = [
        values[:, satellites].reshape(len(times) - 1, parts, len(satellites), *values.shape[2:])
        for values in orbit_at(constellation, middles)
    ]
    places, axes = (values[:, satellites] for values in orbit_at(constellation, times))
    lat, lon, height = (stations[name].values for name in ("lat", "lon", "height_m"))
    sites = inertial(to_cartesian(lat, lon, height / 1e3)[None], times)
    ups = inertial(vertical(lat, lon)[None], times)
    moment = np.timedelta64(50, "ms")
    offsets = [
        inertial(constellation.positions(at)[:, satellites], at)[:, :, None]
        - inertial(to_cartesian(lat, lon, height / 1e3)[None], at)[:, None]
        for at in (times - moment, times + moment)
    ]
    turning = np.diff(offsets / np.linalg.norm(offsets, axis=-1, keepdims=True), axis=0)[0] / 0.1
    under = np.stack(to_geodetic(constellation.positions(times)[:, satellites])[:2], axis=-1)
    orbits = leo_gs.propagate(scenario)[:, satellites]
    seen = leo_gs.visibility(orbits, stations, scenario.tracking.mask_deg).values

    force = [1e-9 * sigma for sigma in keys.acceleration_nm_s2]
    prior = np.square([10] * 3 + [0.01] * 3 + force + ([100, 0.1] if keys.clock else [0, 0]))
    ground = [each for each in keys.observables() if not each.on_board]
    on_board = [each for each in keys.observables() if each.on_board]
    constants, lasting = own_states(ground), own_states(on_board) * len(satellites)
    decay = np.exp([-constellation.epochs.step_s / s.correlation.total_seconds() for s in lasting])
    stationary = np.square([state.sigma for state in lasting])
    sparsity = keys.interval / scenario.window.step if keys.interval else 1
    # The satellites' own states come first, then their errors on board, and then the passes.
    orbital, each, passes = 11 * len(satellites), len(constants), []
    core = orbital + len(lasting)
    for e in range(len(times)):
        before, passes = passes, [tuple(pair) for pair in np.argwhere(seen[e])]
        size = core + each * len(passes)
        transition, process = np.zeros((size, core + each * len(before))), np.zeros((size, size))
        if e:
            seconds = constellation.epochs.step_s / parts
            steps = [
                step_matrices(between[0][e - 1, :, s], between[1][e - 1, :, s], seconds, keys)
                for s in range(len(satellites))
            ]
            steps.append((np.diag(decay), np.diag(stationary * (1 - decay**2))))
            transition[:core, :core], process[:core, :core] = (
                block_diag(*m) for m in zip(*steps, strict=True)
            )
        else:
            process[:core, :core] = np.diag([*np.tile(prior, len(satellites)), *stationary])
        rows, sigmas = [], []
        for n, (s, j) in enumerate(passes):
            own = slice(core + each * n, core + each * (n + 1))
            if (s, j) in before:
                old = core + each * before.index((s, j))
                transition[own, old : old + each] = np.eye(each)
            else:
                process[own, own] = np.diag([state.sigma**2 for state in constants])
            line = (places[e, s] - sites[e, j]) / np.linalg.norm(places[e, s] - sites[e, j])
            slant = 1.001 / np.sqrt(0.002001 + (line @ ups[e, j]) ** 2)
            columns = parts_of(s, axes[e, s], size)
            columns |= dict(zip(constants, np.eye(size)[own], strict=True))
            geometry = {"line": line, "turning": turning[e, s, j], "slant": slant}
            for observable in ground:
                rows += [written_out(row, columns, geometry) for row in observable.rows]
                sigmas += [slant * observable.sigma * np.sqrt(sparsity)] * len(observable.rows)
        for s, errors in enumerate(np.split(np.eye(size)[orbital:core], len(satellites))):
            columns = parts_of(s, axes[e, s], size) | dict(zip(lasting, errors, strict=False))
            for observable in on_board:
                if not (observable.denied and in_box(observable.denied, *under[e, s])):
                    rows += [written_out(row, columns, {}) for row in observable.rows]
                    sigmas += [observable.sigma] * len(observable.rows)
        for a, b in combinations(range(len(satellites)), 2) if scenario.isl else ():
            line = places[e, b] - places[e, a]
            nearest = places[e, a] + np.clip(-places[e, a] @ line / (line @ line), 0, 1) * line
            clear = np.linalg.norm(nearest) >= RADIUS_KM + scenario.isl.grazing_km
            if clear and (allowed is None or allowed(a, b)):
                ranging, timing, line = np.zeros(size), np.zeros(size), line / np.linalg.norm(line)
                ranging[11 * a : 11 * a + 3], ranging[11 * b : 11 * b + 3] = -line, line
                timing[11 * a + 9], timing[11 * b + 9] = 1, -1
                rows += [ranging, timing]
                sigmas += [keys.link_m] * 2
        yield Epoch(transition, process, np.reshape(rows, (-1, size)), np.array(sigmas), axes[e])


def covariances(model, smoothed=False):
    """Return each epoch's covariance, and its Kalman gain."""
    predicted, filtered, gains = [], [], []
    cov = np.zeros((model[0].transition.shape[1],) * 2)
    for epoch in model:
        predicted.append(cov := epoch.transition @ cov @ epoch.transition.T + epoch.process)
        noise = np.diag(epoch.sigmas**2)
        gain = np.linalg.solve(epoch.rows @ cov @ epoch.rows.T + noise, epoch.rows @ cov).T
        kept = np.eye(len(cov)) - gain @ epoch.rows
        filtered.append(cov := kept @ cov @ kept.T + gain @ noise @ gain.T)
        gains.append(gain)
    for e in range(len(model) - 2, -1, -1) if smoothed else ():
        back = filtered[e] @ model[e + 1].transition.T @ inverse(predicted[e + 1])
        filtered[e] = filtered[e] + back @ (filtered[e + 1] - predicted[e + 1]) @ back.T
    return filtered, gains


def inverse(cov):
    """Invert a covariance whose states have very different sizes, some of them none."""
    scale = np.sqrt(np.diag(cov)) + (np.diag(cov) == 0)
    scales = np.outer(scale, scale)
    return np.linalg.inv(cov / scales + np.diag(np.diag(cov) == 0)) / scales


def aged(model, filtered, steps):
    """Predict each epoch's covariance from that of so many steps before, or from the prior."""
    for e in range(len(model)):
        cov = filtered[e - steps] if e >= steps else model[0].process
        for epoch in model[max(e - steps, 0) + 1 : e + 1]:
            cov = epoch.transition @ cov @ epoch.transition.T + epoch.process
        yield cov


def variances(model, smoothed=False, age_steps=0):
    """Return (epoch, satellite, 5): radial, along, cross, clock, and radial with clock."""
    found = []
    for epoch, cov in zip(
        model, aged(model, covariances(model, smoothed)[0], age_steps), strict=True
    ):
        found.append([])
        for s, axes in enumerate(epoch.axes):
            own = cov[11 * s :, 11 * s :]
            found[-1].append(
                [*np.diag(axes @ own[:3, :3] @ axes.T), own[9, 9], axes[0] @ own[:3, 9]]
            )
    return np.array(found)
