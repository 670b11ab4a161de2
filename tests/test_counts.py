"""How the search for the fewest stations closes in, on made-up searches with known answers."""

from types import SimpleNamespace

import pytest

from leo_gs.search.memetic.counts import Counts, Standing

SPACE = SimpleNamespace(
    counts=(1, 5000),
    kept=0,
    seeks_fewest=True,
    goal=SimpleNamespace(minimize="stations", budget=None),
)


@pytest.mark.parametrize("sketch_meets", [205, None])
@pytest.mark.parametrize("enough", [45, 88, 150])
def test_it_finds_the_fewest_though_sketches_need_far_more(enough, sketch_meets):
    """So it is with a largest SPDOP: sketches come near at any count, and only polishing meets it."""
    front = [Standing(n, 0.0 if n == sketch_meets else 10 / n, 0) for n in (20, 40, 119, 171, 205)]
    counts = Counts(held={network.stations for network in front})
    for _ in range(6):
        for count in counts.next(SPACE, front, float("inf"), tasks=8):
            front.append(Standing(count, 0.0 if count >= enough else 0.01, 0))
            counts.held.add(count)
            counts.polished.add(count)
        counts.fewest.append(min((n.stations for n in front if not n.shortfall), default=0))
    assert counts.fewest[-1] == enough
