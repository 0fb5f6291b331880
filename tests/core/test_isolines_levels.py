import numpy as np
import pytest
from isogal.core.derived.transforms import Transform
from isogal.core.errors import IsogalError
from isogal.core.isolines.contouring import Contouring
from isogal.core.isolines.field import Field
from isogal.core.isolines.levels import LevelChoice, Levels, level_label, supported_interval
from isogal.core.progress import Progress


def chosen(choice, lowest, highest, error, multiplier=2.0):
    warnings = []
    progress = Progress(warn=warnings.append)
    return choice.levels(lowest, highest, np.array([error]), multiplier, progress), warnings


@pytest.mark.parametrize(
    ("error", "multiplier", "interval"),
    [(0.1, 1, 0.2), (np.float32(0.1), 1, 0.2), (0.1, 1.96, 0.5), (0.26, 1, 1), (2.4, 2.04, 10)],
)
def test_the_supported_interval_is_the_first_round_one_from_two_k_sigma(
    error, multiplier, interval
):
    assert supported_interval([error], multiplier) == interval


def test_the_supported_interval_ignores_nodata_and_a_few_large_errors():
    assert supported_interval([np.nan, 0.4, 0.4, 0.4, 90.0]) == 1


@pytest.mark.parametrize("errors", [[0.0], [np.nan], []])
def test_no_errors_set_no_limit(errors):
    assert supported_interval(errors) is None


def test_levels_are_exact_decimals_with_plain_labels():
    levels = Levels.every(0.1, -0.15, 0.7)
    assert levels.values.tolist() == [-0.1, 0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]
    assert [level_label(v) for v in (-0.0, 0.3, 20.0, 1e-5)] == ["0", "0.3", "20", "0.00001"]


def test_every_fifth_multiple_is_an_index_line():
    levels = Levels.every(2, -13, 21)
    assert levels.values[levels.is_index].tolist() == [-10, 0, 10, 20]


def test_a_listed_level_may_reach_halfway_to_its_nearer_neighbour():
    levels, _ = chosen(LevelChoice(listed=(10, 0, 1, 1)), -5, 20, 0.1)
    assert levels.values.tolist() == [0, 1, 10]
    assert levels.reach_limit == pytest.approx([0.5, 0.5, 4.5], rel=1e-5)


@pytest.mark.parametrize("error", [0.0, 1e-6, 1.0, 12.0])
@pytest.mark.parametrize(("span", "interval"), [((-30, -1), 2), ((-190, 78), 10), ((0, 0.6), 0.05)])
def test_a_blank_interval_gives_a_legible_map_whatever_the_errors(error, span, interval):
    assert chosen(LevelChoice(), *span, error)[0].interval == interval


def test_errors_that_support_no_line_give_lines_and_a_warning():
    levels, warnings = chosen(LevelChoice(), 11, 19, 20.0)
    assert len(levels) >= 2
    assert "The finest that the errors support is 100" in warnings[0]


def test_levels_beyond_the_values_are_named():
    assert "no line: 99." in chosen(LevelChoice(listed=(0, 99)), -5, 5, 0.1)[1][0]


def test_too_many_levels_are_refused_with_an_interval_that_works():
    with pytest.raises(IsogalError, match=r"interval of 0\.2 or more"):
        LevelChoice(1e-9).check(-150, 150)
    LevelChoice(0.2).check(-150, 150)


@pytest.mark.parametrize("interval", [0, -1, np.inf, np.nan])
def test_an_impossible_interval_is_refused(interval):
    with pytest.raises(IsogalError, match="above 0"):
        LevelChoice(interval)


def of_a_transform(lowest, highest, error, choice=None, kind=Transform.TILT):
    ramp = np.linspace(lowest, highest, 201)[None].repeat(5, axis=0)
    field = Field.from_arrays(ramp, error, (500_000, 100, 0, 7_000_000, 0, -100))
    return Contouring.plan(field, choice or LevelChoice(), 2.0, transform=kind).levels


@pytest.mark.parametrize(("error", "interval"), [(0.0, 2), (0.4, 2), (0.6, 5), (2.4, 10)])
def test_a_transform_takes_the_first_legible_interval_from_two_k_sigma(error, interval):
    assert of_a_transform(-14, 22, error).interval == interval


def test_a_transforms_interval_follows_the_errors_where_the_lines_are():
    value = np.clip(np.linspace(-140, 140, 2001), -14, 22)[None].repeat(5, axis=0)
    error = np.where((value > -14) & (value < 22), 1.0, 0.1)
    field = Field.from_arrays(value, error, (500_000, 100, 0, 7_000_000, 0, -100))
    assert Contouring.plan(field, LevelChoice(), 2.0, transform=Transform.TILT).levels.interval == 5


def test_a_residuals_few_levels_lie_on_either_side_of_zero():
    levels = of_a_transform(-14, 22, 2.4, kind=Transform.RESIDUAL)
    assert (levels.values.tolist(), levels.interval) == ([-5, 5, 15], 10)
    assert 0 in of_a_transform(-14, 22, 0.1, kind=Transform.RESIDUAL).values


def test_a_tilt_whose_errors_support_no_interval_gets_its_zero_alone():
    levels = of_a_transform(-89, 89, 20.0)
    assert (levels.values.tolist(), levels.interval, levels.lone.level) == ([0], None, 0)


def test_a_transform_keeps_lines_whatever_its_errors_and_any_interval_that_is_given():
    assert len(of_a_transform(11, 19, 20.0)) >= 1
    assert of_a_transform(-14, 22, 2.4, LevelChoice(1.0)).interval == 1
