"""Schedules, held to trying every choice of passes and to the rules themselves."""

import itertools
import math

import numpy as np
import pytest

from leo_gs.model.passes import booking
from leo_gs.model.passes.booking import TOLERANCE, book, most_for_each
from leo_gs.model.passes.offer import Offer, Terms
from leo_gs.model.passes.table import Passes

SECOND = 1000


def random_offer(rng, count, satellites, stations, window_s):
    """Return passes on a grid of 10 s, so that many touch exactly, and some meet the edges."""
    rise = np.sort(rng.integers(-2, window_s // 10, count)) * 10 * SECOND
    end = np.clip(rise + rng.integers(3, 20, count) * 10 * SECOND, 0, window_s * SECOND)
    owners = rng.integers(satellites, size=count), rng.integers(stations, size=count)
    passes = Passes(*owners, np.maximum(rise, 0), end, np.ones(count))
    price = rng.choice([0, 1, 3], stations)[passes.station] * (5 + passes.length / 60_000)
    antennas = rng.choice([1, 1, 2, np.inf], stations)
    turnaround = int(rng.choice([0, 30])) * SECOND
    return Offer(passes, price, antennas, turnaround, satellites, window_s * SECOND)


def lawful(offer, choices):
    """Tell which choices, over (choice, pass), break no rule at the instant of any rise."""
    satellite, station, rise, end, _ = offer.passes
    begun = rise[:, None] <= rise
    busy = begun & (rise < end[:, None]) & (satellite[:, None] == satellite)
    held = begun & (rise < end[:, None] + offer.turnaround) & (station[:, None] == station)
    return ((choices @ (1 * busy) <= 1) & (choices @ (1 * held) <= offer.antennas[station])).all(-1)


def figures(offer, choices):
    """Return each choice's least time for a satellite, and its longest wait."""
    satellite, _, rise, end, _ = offer.passes
    times = choices @ (np.eye(offer.satellites)[satellite] * offer.passes.length[:, None])
    heard, longest = np.zeros((len(choices), offer.satellites)), np.zeros(len(choices))
    for n, kept in enumerate(choices.T == 1):
        longest[kept] = np.maximum(longest[kept], rise[n] - heard[kept, satellite[n]])
        heard[kept, satellite[n]] = end[n]
    return times.min(axis=1), np.maximum(longest, offer.window - heard.min(axis=1))


def all_lawful(offer):
    choices = np.array(list(itertools.product([0, 1], repeat=len(offer.price))))
    return choices[lawful(offer, choices)]


@pytest.mark.parametrize("seed", range(60))
def test_a_schedule_is_the_best_that_trying_every_choice_finds(seed):
    rng = np.random.default_rng(seed)
    offer = random_offer(rng, 12, 2 + seed % 2, 3, 500)
    choices = all_lawful(offer)
    (least, longest), data = figures(offer, choices), choices @ offer.passes.length
    price = choices @ offer.price
    # The terms are just those of one choice, or in every fifth case a little more than that.
    model, beyond = rng.choice(np.argsort(-least)[:10]), SECOND if seed % 5 == 4 else 0
    needs = {"each": least[model] + beyond, "longest_wait": longest[model] - beyond}
    terms = [
        Terms(),
        Terms(each=needs["each"]),
        Terms(**needs),
        Terms(**needs, cheapest=True),
        Terms(longest_wait=needs["longest_wait"], cheapest=True),
        Terms(**needs, spend=price[model]),
    ][seed % 6]
    affordable = price <= terms.spend + 1e-9
    meets = affordable & (least >= terms.each) & (longest <= terms.longest_wait)
    taken, met, gap = book(offer, terms)
    assert lawful(taken, np.ones(len(taken.price)))
    assert (met, gap <= TOLERANCE) == (meets.any(), True)
    if terms.cheapest and met:
        assert taken.price.sum() == pytest.approx(price[meets].min(), rel=TOLERANCE)
    elif terms.cheapest and offer.price.any():
        assert taken.price.sum() <= book(offer, Terms()).taken.price.sum()
    else:
        assert taken.passes.length.sum() == data[meets if met else affordable].max()
    assert most_for_each(offer, math.inf) == pytest.approx(least.max(), rel=TOLERANCE, abs=1)


@pytest.mark.parametrize("seed", range(6))
def test_no_long_schedule_breaks_a_rule_or_leaves_room_for_a_pass(monkeypatch, seed):
    monkeypatch.setattr(booking, "_BATCH", 100)
    offer = random_offer(np.random.default_rng(seed), 500, 6, 4, 12_000)
    taken, _, gap = book(offer, Terms())
    assert lawful(taken, np.ones(len(taken.price)))
    assert gap <= TOLERANCE
    monkeypatch.setattr(booking, "_BATCH", 1000)
    monkeypatch.setattr(booking, "SOLVED_TO", 0)
    best = book(offer, Terms()).taken.times.sum()
    assert best * (1 - gap - 1e-6) <= taken.times.sum() <= best


@pytest.mark.parametrize(("satellites", "stations"), [(4, 12), (16, 4)])
def test_tolls_give_a_lawful_schedule_near_the_best_and_a_true_gap(
    monkeypatch, satellites, stations
):
    offer = random_offer(np.random.default_rng(2), 700, satellites, stations, 6000)
    offer = offer._replace(antennas=np.r_[2, np.ones(stations - 1)])
    best = book(offer, Terms()).taken.times.sum()
    monkeypatch.setattr(booking, "_LARGEST_PART", 10)
    monkeypatch.setattr(booking, "_STRETCH", 100)
    taken, _, gap = book(offer, Terms())
    assert lawful(taken, np.ones(len(taken.price)))
    assert 0 < gap < 0.02
    assert taken.times.sum() >= best * (1 - gap - 1e-6)


def test_a_solver_that_is_stopped_early_leaves_a_lawful_schedule_and_a_true_gap(monkeypatch):
    offer = random_offer(np.random.default_rng(1), 900, 12, 6, 4000)
    best = book(offer, Terms()).taken.times.sum()
    monkeypatch.setattr(booking, "_NODES", 1)
    taken, _, gap = book(offer, Terms())
    assert lawful(taken, np.ones(len(taken.price)))
    assert gap > TOLERANCE
    assert taken.times.sum() >= best * (1 - gap)


def test_passes_that_cost_nothing_are_kept_in_the_cheapest_schedule():
    offer = random_offer(np.random.default_rng(3), 40, 2, 2, 9000)
    offer = offer._replace(price=1.0 * offer.passes.station)
    free = book(offer.take(offer.price == 0), Terms()).taken
    taken = book(offer, Terms(each=SECOND, cheapest=True)).taken
    assert (taken.price.sum(), taken.times.tolist()) == (0, free.times.tolist())
