"""The record as text: whole on its way back, small, and fit to publish."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from isogal.core import Progress
from isogal.core.record._record import Quantity, Record, Step
from isogal.core.record._wording import in_brief, reduction, warnings_by_step

TEXT = st.text(max_size=30)
SETTINGS = st.dictionaries(TEXT, TEXT | st.booleans() | st.floats(-1e9, 1e9), max_size=4)
STEPS = st.lists(st.builds(Step.of, TEXT, SETTINGS, st.lists(TEXT, max_size=3)), max_size=3).map(
    tuple
)
FIELDS = st.dictionaries(TEXT, st.builds(Quantity, STEPS, TEXT, TEXT, TEXT, TEXT), max_size=2)
JSON = st.recursive(
    st.none() | st.integers(-2, 2) | TEXT,
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(TEXT, inner, max_size=2),
    max_leaves=5,
)
QUICK = settings(max_examples=60, derandomize=True, deadline=None, database=None)


def read(text):
    warned = []
    return Record.read(text, "layer", Progress(warn=warned.append)), warned


@QUICK
@given(st.builds(Record, STEPS, FIELDS))
def test_it_comes_back_whole_from_one_line_of_ascii(record):
    text = record.to_text()
    assert text.isascii() and not {"\n", "%"} & set(text)
    assert read(text) == (record, [])


@QUICK
@given(st.sampled_from(["steps", "fields", "format_version"]), JSON, JSON)
def test_a_damaged_one_is_warned_of_or_can_still_be_worded(key, value, setting):
    names = "anomaly", "density", "standard", "radius", "dem"
    steps = [Step(name, dict.fromkeys(names, setting)) for name in ("terrain", "anomalies")]
    for stored in (Record(steps).as_dict(), {**Record(steps).as_dict(), key: value}):
        record, warned = read(json.dumps(stored))
        assert (record == Record()) if warned else isinstance(reduction(record.steps), str)


def test_a_newer_format_is_named_and_added_keys_are_passed_over():
    record = Record((Step.of("grid", {"field": "g"}),))
    stored = {**record.as_dict(), "later": 1}
    stored["steps"][0]["later"] = 1
    assert read(json.dumps(stored)) == (record, [])
    assert "of a newer Isogal" in read(json.dumps({**stored, "format_version": 2}))[1][0]
    assert "damaged" in read("{")[1][0]


@pytest.mark.parametrize(
    ("said", "kept"),
    [
        ("“/home/j doe/survey/a.csv” is short.", "“a.csv” is short."),
        (r"Cannot read C:\Users\j doe\a.tif at all.", "Cannot read a.tif at all."),
        (r"In \\server\share\a.tif.", "In a.tif."),
        ("“dbname='x y' user=doe password=secret stations”", "“stations”"),
        ("See [/home/ann/a.tif] or ../../ann/x.tif.", "See [a.tif] or x.tif."),
        ("It is 1.2 mGal /km and 3 g or 4 g/cm³.", "It is 1.2 mGal /km and 3 g or 4 g/cm³."),
        ("At 2.3 g/cm³ and 1 mGal/km, x / y is 1/2.", "At 2.3 g/cm³ and 1 mGal/km, x / y is 1/2."),
    ],
)
def test_folders_and_accounts_are_left_out(said, kept):
    step = Step.of("grid", {"dem": said}, [said])
    assert (step.warnings, step.settings) == ((kept,), {"dem": kept})


def test_a_flood_of_warnings_is_counted_and_fits_a_geotiffs_tag():
    step = Step.of("grid", {}, [f"{number} " + "x" * 5000 for number in range(100)])
    assert step.warnings[-1].startswith("There were 91 more warnings")
    assert len(Record((step,) * 4).to_text()) < 32_000


def test_a_sheet_gets_each_warnings_fact_once():
    said = "2 stations are 1.5 m off (stations “A” (feature 7), “B”). Check them."
    steps = [Step("terrain", {}, (said,)), Step("grid", {}, (said,))]
    assert warnings_by_step(steps) == {"Terrain corrections": [said]}
    assert in_brief(said) == "2 stations are 1.5 m off."
