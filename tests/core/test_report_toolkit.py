import base64
import re
import struct
import zlib

import numpy as np
import pytest
from isogal.core.report import colours
from isogal.core.report.axes import Axis, Scale
from isogal.core.report.chart import chart
from isogal.core.report.marks import Bars, Dots, Line, Rule
from isogal.core.report.markup import tag
from isogal.core.report.numbers import number
from isogal.core.report.png import png_address
from report_pages import Page


def test_text_and_attributes_are_escaped():
    hostile = "\"><script>x</script> & 'y'"
    page = Page(tag("p", [hostile, None, (tag("b", "z"),)], title=hostile).source)
    assert page.tags == ["p", "b"]
    assert page.text.strip() == hostile + "z"
    assert page.attributes == [("title", hostile)]


def test_characters_that_cannot_be_saved_are_replaced():
    assert tag("p", "a\x00b\udce9").source == "<p>a\ufffdb\ufffd</p>"


@pytest.mark.parametrize(
    ("value", "written"),
    [
        (4.9071, "4.91"),
        (-0.012345, "−0.0123"),
        (9.9996, "10.0"),
        (14359.2, "14,359"),
        (-0.0, "0"),
        (3e-9, "3.00e−09"),
        (np.nan, "–"),
    ],
)
def test_numbers(value, written):
    assert number(value) == written


def test_ticks_are_round_and_in_place():
    ticks = Scale(Axis(), -0.05, 0.35, 0, 400).ticks()
    assert [label for _, label in ticks[:3]] == ["−0.05", "0", "0.05"]
    assert [at for at, _ in ticks[:3]] == pytest.approx([0, 50, 100])
    logarithmic = Scale(Axis(log=True), 0, 3, 0, 300).ticks()
    assert logarithmic == [(0, "1"), (100, "10"), (200, "100"), (300, "1,000")]


@pytest.mark.parametrize("values", [[], [np.nan], [5.0], [0.0, 0.0], [1e-30, 1e30], [-1.0, np.inf]])
@pytest.mark.parametrize("log", [False, True])
def test_any_values_can_be_drawn(values, log):
    marks = [Line(values, values, dots=True), Dots(values, values), Rule(1.0)]
    source = chart("", marks, Axis(log=log), Axis(log=log)).source
    assert not re.search("nan|inf", source)


def test_bars_stand_on_zero():
    source = chart("", [Bars([0, 1], [1, 2])], Axis(), Axis(low=0, high=2)).source
    assert re.findall(r"M[\d.]+ ([\d.]+)V([\d.]+)H[\d.]+V", source) == [
        ("260.0", "135.0"),
        ("260.0", "10.0"),
    ]


def test_millions_of_dots_stay_small_and_keep_the_lone_one():
    x, y = np.random.default_rng(0).random((2, 2_000_000))
    x[0] = y[0] = 1.1
    source = chart("", [Dots(x, y)], Axis(high=1.1), Axis(high=1.1)).source
    assert len(source) < 200_000
    assert "M394.0 10.0h0" in source


def test_a_raster_becomes_a_valid_png():
    ramp = colours.Ramp(colours.VIRIDIS, 0, 1, "")
    image = base64.b64decode(
        png_address(np.array([[0, 0.5, 9], [np.nan, -1, 1]]), ramp).split(",")[1]
    )
    assert struct.unpack(">II", image[16:24]) == (3, 2)
    rows = zlib.decompress(image[image.index(b"IDAT") + 4 :])
    steps = colours.RAMP_STEPS
    assert list(rows) == [0, 0, steps // 2, steps - 1, 0, steps, 0, steps - 1]
    assert bytes.fromhex("440154") in image


def _linear(colour):
    return (np.array(list(bytes.fromhex(colour[1:]))) / 255) ** 2.2


@pytest.mark.parametrize("stops", [colours.VIRIDIS, colours.YELLOW_BROWN])
def test_sequential_ramps_are_ordered_by_lightness_alone(stops):
    steps = np.diff([_linear(stop) @ [0.2126, 0.7152, 0.0722] for stop in stops.split()])
    assert (steps > 0).all() or (steps < 0).all()
