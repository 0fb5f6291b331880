"""The sheet's arithmetic: its arrangement, scales, ticks, columns and title."""

from itertools import combinations

import numpy as np
import pytest
from isogal.core._bar_ticks import numbered, tick_values
from isogal.core.record._record import Step
from isogal.core.sheet._columns import balanced
from isogal.core.sheet._round_numbers import arc_seconds, round_scale
from isogal.core.sheet._title import map_title
from isogal.core.sheet.arrangement import PAPERS, arrange


@pytest.mark.parametrize("paper", PAPERS)
@pytest.mark.parametrize(("text", "legend"), [(0, 0), (3000, 2000), (1e6, 1e6)])
def test_a_sheets_parts_lie_apart_on_the_page(paper, text, legend):
    for aspect in (1e-3, 0.3, 0.7, 1, 1.3, 2, 5, 1e3):
        sheet = arrange(paper, aspect, lambda width: text / width, 4, lambda width: legend / width)
        names = "title", "frame", "bar", "scale", "legend", "inset", "footer"
        boxes, page = [getattr(sheet, name) for name in names], sheet.page
        assert sorted(np.multiply(page[2:], sheet.zoom)) == pytest.approx(PAPERS[paper])
        for box in boxes:
            assert min(box.left, box.top, page.right - box.right, page.bottom - box.bottom) > 9
            assert min(box.width, box.height) > 0
        for box, other in combinations(boxes, 2):
            across = min(box.right, other.right) - max(box.left, other.left)
            assert min(across, min(box.bottom, other.bottom) - max(box.top, other.top)) < 1e-9


def test_a_round_scale_fits_and_wastes_little():
    for least in 10 ** np.random.default_rng(0).uniform(1, 8, 300):
        assert least <= round_scale(least) <= 1.25 * least
    assert [*map(round_scale, (24_100, 50_000, 85_000))] == [25_000, 50_000, 100_000]


def test_steps_of_latitude_are_sexagesimal():
    assert [*map(arc_seconds, (0.001, 0.07, 0.4, 3, 400))] == [5, 300, 1800, 18_000, 108_000]


def test_ticks_stand_on_levels_and_their_numbers_keep_apart():
    random = np.random.default_rng(1)
    for _ in range(100):
        knots = np.sort(random.uniform(-200, 100, 11))
        values = tick_values(knots[0], knots[-1], np.arange(-300.0, 300, 5))
        places = np.interp(values, knots, np.linspace(0, 100, 11))
        shown = places[numbered(values, places, lambda value: 8.0)]
        assert np.all(values % 5 == 0) and len(shown) >= 3 and np.diff(shown).min() >= 8


def test_a_stretched_part_of_the_bar_is_numbered_too():
    values = np.arange(-10.0, 21, 2)
    places = np.interp(values, [-10, 0, 6, 20], [0, 15, 55, 65])
    assert {2, 4} & {*values[numbered(values, places, lambda value: 5.0)]}


def test_a_lone_level_leaves_the_bar_round_values():
    assert tick_values(-72, 72, np.zeros(1)).tolist() == [-60, -40, -20, 0, 20, 40, 60]
    assert tick_values(-9, 9, np.array([-15.0, -5, 5])).tolist() == [-7.5, -5, -2.5, 0, 2.5, 5, 7.5]


def test_no_other_split_has_a_shorter_tallest_column():
    random = np.random.default_rng(2)
    for _ in range(50):
        heights = random.uniform(1, 20, 7)
        columns = balanced(heights.tolist(), 3)
        splits = (np.split(heights, cuts) for cuts in combinations(range(1, 7), 2))
        best = min(max(map(sum, split)) for split in splits)
        assert [index for column in columns for index in column] == [*range(7)]
        assert max(heights[column].sum() for column in columns) == pytest.approx(best)


COMPLETE = [Step("anomalies", {"anomaly": "complete_bouguer"})]


@pytest.mark.parametrize(
    ("field", "quantity", "steps", "title"),
    [
        ("bouguer", "anomaly", COMPLETE, "Complete Bouguer anomaly"),
        ("bouguer", "tilt", COMPLETE, "Tilt of the complete Bouguer anomaly"),
        ("Bouguer_267", "residual", [], "Residual Bouguer anomaly"),
        ("free_air", "total gradient", [], "Total gradient of the free-air anomaly"),
        ("gravity", "anomaly", [Step("adjust", {})], "Observed gravity"),
        ("bouguer_correction", "anomaly", [], "Gravity anomaly"),
        ("", "anomaly", [], ""),
    ],
)
def test_the_title_names_what_is_mapped(field, quantity, steps, title):
    assert map_title({"ISOGAL_FIELD": field, "ISOGAL_QUANTITY": quantity}, steps) == title
