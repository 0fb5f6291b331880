"""Without a `progress`, a warning is Python's, and points at the script's own line."""

import inspect
import re
import warnings

import numpy as np
import pytest
from isogal import core
from isogal.core import IsogalError, IsogalWarning, Points, Progress, Quantiles, Stations
from isogal.core.progress import PYTHON_WARNINGS
from isogal.core.validation.hypotheses import check_alpha
from table_files import CASES

X, Y = np.random.default_rng(0).uniform(0, 5000, (2, 40))
STRAYED = Points(np.r_[X, 5e6], np.r_[Y, 0])
APART = Stations(X + 1e5 * (np.arange(40) < 20), Y, np.sin(Y / 2000), 0.01)


def filled_dem():
    heights = 1500 + 2.0 * np.add.outer(np.arange(100), np.arange(100))
    heights[20:45, 20:45] = -999
    return core.Dem(heights, (0, 30, 0, 3000, 0, -30))


CALLS = {
    "Too few stations": lambda **more: core.fit(APART.take(slice(15)), core.PlainMean(), **more),
    "perhaps mistyped": lambda **more: core.lay_out(
        STRAYED, STRAYED, core.GroundFrame.metres(), **more
    ),
    "look like degrees": lambda **more: core.GroundFrame.around("", X / 60, Y / 60, **more),
    "Nothing ties": lambda **more: core.level_surveys(APART, np.arange(40) < 20, **more),
    "`sheet` is ignored": lambda **more: core.read_station_table(
        CASES / "eight_stations_right.csv", core.TableOptions(sheet=1), **more
    ),
    "set `fills` to 1": lambda **more: core.terrain_corrections(
        [1800], [1200], [1740], filled_dem(), core.TerrainSettings(radius=1000), **more
    ),
    "in percent.*give 95": lambda **more: Quantiles().multiplier(0.95, **more),
}


@pytest.mark.parametrize("said", CALLS)
def test_a_warning_comes_once_and_points_at_the_script(said):
    with pytest.warns(IsogalWarning, match=said) as caught:
        CALLS[said]()
    assert [one.filename for one in caught if re.search(said, str(one.message))] == [__file__]


@pytest.mark.parametrize("said", CALLS)
def test_a_progress_takes_the_warning_instead(said):
    taken = []
    with warnings.catch_warnings():
        warnings.simplefilter("error", IsogalWarning)
        CALLS[said](progress=Progress(warn=taken.append))
    assert sum(bool(re.search(said, one)) for one in taken) == 1


def test_every_exported_function_warns_by_default():
    functions = [getattr(core, name) for name in core.__all__]
    defaults = {
        one.__name__: inspect.signature(one).parameters.get("progress")
        for one in filter(inspect.isfunction, functions)
    }
    silent = [name for name, one in defaults.items() if one and one.default is not PYTHON_WARNINGS]
    assert silent == []


def test_a_confidence_given_for_alpha_is_pointed_out():
    taken = []
    check_alpha(0.05, Progress(warn=taken.append))
    check_alpha(0.95, Progress(warn=taken.append))
    assert len(taken) == 1 and taken[0].endswith("confidence of 95%, set `alpha` to 0.05.")
    with pytest.raises(IsogalError, match=r"95 is impossible.*0\.05"):
        check_alpha(95)
