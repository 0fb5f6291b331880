"""A later run on the same stations and settings reuses the fit, and nobody can tell."""

import gc
import tracemalloc
from dataclasses import dataclass

import numpy as np
import pytest
from isogal.core import (
    Cancelled,
    Collocation,
    Kernel,
    Progress,
    Triangle,
    WeightedMean,
    grid,
    synthetic_survey,
    transform,
)
from isogal.core.survey import _fitting, _intake, _memory

STATIONS = synthetic_survey(150).stations
COLUMNS = dict(zip(("x", "y", "value", "variance"), vars(STATIONS).values()))
QUICK = {**COLUMNS, "method": WeightedMean(), "cell_size": 5000}


@pytest.fixture(autouse=True)
def calls(monkeypatch):
    """The names of the costly steps, as they are really run."""
    monkeypatch.delenv("ISOGAL_FIT_MEMORY")
    monkeypatch.setattr(_memory, "_kept", {})
    made = []
    for module, name in (
        (_fitting, "fit"),
        (_fitting, "find_blunders"),
        (_intake, "level_surveys"),
    ):

        def counted(*arguments, name=name, work=getattr(module, name)):  # noqa: B008
            made.append(name)
            return work(*arguments)

        monkeypatch.setattr(module, name, counted)
    return made


def test_the_second_run_has_the_first_ones_numbers_and_log_without_its_work(calls):
    value = STATIONS.value + 2 * (np.arange(150) % 2) + 40 * (np.arange(150) == 9)
    given = {**COLUMNS, "value": value, "survey": np.arange(150) % 2, "drop_blunders": True}
    logs, grids = ([], []), []
    for log in logs:
        progress = Progress(note=log.append, warn=lambda said, log=log: log.append(f"! {said}"))
        grids.append(grid(**given, cell_size=3000, common_error=0.01, progress=progress))
    assert calls == ["level_surveys", "fit", "find_blunders", "fit"]
    assert logs[0] == logs[1] and any(said.startswith("! Left out") for said in logs[1])
    for first, second in (grids, [transform(one, "tilt", 8000) for one in grids]):
        np.testing.assert_array_equal(first.value, second.value)
        np.testing.assert_array_equal(first.std_error, second.std_error)


@pytest.mark.parametrize("method", [Collocation(), Kernel(), Triangle()], ids=lambda one: one.name)
def test_other_methods_give_the_same_errors_again(calls, method):
    first, second = (grid(**{**QUICK, "method": method}).std_error for _ in range(2))
    np.testing.assert_array_equal(first, second)
    assert calls == ["fit"]


def test_warnings_of_the_fit_itself_come_again():
    warned = []
    for _ in range(2):
        few = {name: column[:15] for name, column in COLUMNS.items()}
        grid(**few, cell_size=5000, progress=Progress(warn=warned.append))
    assert sum("Too few stations to calibrate" in said for said in warned) == 2


@pytest.mark.parametrize(
    ("change", "fits"),
    [
        ({"cell_size": 4000, "unit": "µGal"}, 1),
        ({"value": STATIONS.value.tolist()}, 1),
        ({"value": np.r_[np.nextafter(STATIONS.value[0], 1e9), STATIONS.value[1:]]}, 2),
        ({"variance": 2 * STATIONS.variance}, 2),
        ({"method": WeightedMean(power=2)}, 2),
        ({"calibrate": False}, 2),
    ],
)
def test_it_goes_by_what_bears_on_the_fit(calls, change, fits):
    grid(**QUICK)
    grid(**{**QUICK, **change})
    assert len(calls) == fits


def test_a_scripts_own_method_is_always_fitted_again(calls):
    @dataclass(frozen=True)
    class Own(WeightedMean):
        pass

    for _ in range(2):
        grid(**{**QUICK, "method": Own()})
    assert len(calls) == 2


def test_what_a_script_does_to_its_result_does_not_reach_the_next():
    first = grid(**QUICK)
    for _ in range(2):
        grid(**QUICK).surface.model.stations.value[:] = 0
    first.surface.model.stations.value[:] = 0
    np.testing.assert_array_equal(grid(**QUICK).value, first.value)


def test_a_cancelled_fit_is_not_kept(calls):
    with pytest.raises(Cancelled):
        grid(**QUICK, progress=Progress(is_cancelled=lambda: bool(calls)))
    grid(**QUICK)
    assert len(calls) == 2


def test_its_memory_is_bounded_and_the_least_recently_used_goes_first(calls, monkeypatch):
    monkeypatch.setenv("ISOGAL_FIT_MEMORY", "2")

    def run(shift):
        grid(**{**QUICK, "value": STATIONS.value + shift})

    run(0)
    tracemalloc.start()
    for shift in range(1, 12):
        run(shift)
        run(0)
    gc.collect()
    held = tracemalloc.get_traced_memory()[0]
    _memory._kept.clear()
    freed = held - tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert len(calls) == 12
    assert 1e6 < freed < 2.1e6
