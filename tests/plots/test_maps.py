"""Maps that share a page and a scale."""

import cartopy.crs as ccrs
import numpy as np
import pytest
from helpers import EAST_ASIA, random_stations, scenario
from matplotlib.figure import Figure

import leo_gs
from leo_gs import plots
from leo_gs.plots.fields import graded_scale


def bar_labels(figure):
    bars = [axes for axes in figure.axes if axes.get_label() == "<colorbar>"]
    return [[label.get_text() for label in bar.get_yticklabels()] for bar in bars]


@pytest.mark.parametrize("projection", [None, ccrs.PlateCarree()])
def test_two_maps_share_a_page_and_a_scale(projection):
    case, page = scenario(sites={"region": EAST_ASIA}), Figure()
    row = page.subplots(1, 2, subplot_kw={"projection": projection})
    options = {"cell_deg": 3, "levels": [1, 1.5, 2, 120]}
    for axes, count in zip(row, (60, 200), strict=True):
        stations = random_stations(1, count).assign(lon=lambda own: 105 + own.lon / 6)
        stations = stations.assign(lat=36 + stations.lat / 5)
        assert plots.network_map(case, stations, "spdop", ax=axes, **options) is page
        assert axes.get_title().endswith(f"{count} stations")
    assert bar_labels(page) == [["less", "1", "1.5", "2", "120", "more"]] * 2
    alone = plots.network_map(case, stations, "spdop", **options).axes[0]
    assert np.array_equal(row[1].images[0].get_array(), alone.images[0].get_array())
    assert row[1].get_xlim() == alone.get_xlim()
    assert not page.get_suptitle()


def test_levels_bound_the_colours():
    scale = graded_scale("", np.ones(1), [1, 2, 5])
    colours = scale.colours(np.array([-99, 0.9, 1, 1.9, 2, 5, 1e9]), np.ones(7, bool))
    assert np.array_equal(colours, scale.palette[[0, 0, 1, 1, 2, 3, 3]])


def test_a_cell_is_paler_outside_the_service_area_and_white_with_no_value():
    scale, served = graded_scale("", np.array([1.0, 9])), np.array([True, False, True])
    inside, outside, none = scale.colours(np.array([2, 2, np.nan]), served)[:, :3]
    assert (inside < outside).all()
    assert (outside < none).all()


def test_a_colour_bar_has_no_exponents():
    assert not any("e+" in text for text in graded_scale("", np.geomspace(90, 4e7)).tick_labels)


@pytest.mark.parametrize("levels", [5, [2], [2, 1], [1, 1], [1, np.nan], "many", [[1, 2]]])
def test_levels_that_bound_nothing_are_refused(levels):
    with pytest.raises(leo_gs.InputError, match=r"levels: .* rising"):
        graded_scale("", np.ones(1), levels)


@pytest.mark.parametrize(
    ("objective", "bar"), [("gap", "Longest gap"), ("contact", "in view"), ("spdop", "SPDOP")]
)
def test_the_goals_map_shows_its_own_measure(objective, bar):
    case = scenario(goal={"objective": objective, "stations": 9}, tracking={"k": 1})
    figure = plots.network_map(case, random_stations(1, 20), "goal", cell_deg=6)
    assert bar in figure.axes[1].get_ylabel()
    colours = figure.axes[0].images[0].get_array().reshape(-1, 4)[::50]
    assert len(np.unique(colours, axis=0)) > 2
