import numpy as np
import pytest
from isogal.core import screening


@pytest.mark.parametrize("name", ["southern_africa", "clear_lake", "gambit"])
def test_real_surveys_lose_no_station(shared_table, name):
    table = shared_table(name)
    positions = np.column_stack([table["x"], table["y"]])
    assert not screening.lone_stations(positions, screening.REMOTE_METRES).any()
    for field in {"bouguer", "free_air"} & set(table.dtype.names):
        for per_mgal in (1, 10, 1000):
            values = np.round(table[field] * per_mgal, 2)
            assert not (screening.dummy_values(values) | screening.wild_values(values)).any()
            assert not screening.doubtful_codes(values).any()


def test_a_hill_of_999_metres_is_no_dummy():
    heights = np.array([10.0, 35, 80, 999, -999, 9999])
    assert screening.dummy_heights(heights).tolist() == [False] * 4 + [True] * 2


def test_dummies_are_found_even_where_they_are_the_majority():
    values = np.array([-99999.0] * 6 + [-9999, 1e32, -40.5, 12])
    assert screening.dummy_values(values).tolist() == [True] * 8 + [False] * 2


def test_several_mistyped_stations_are_all_found():
    positions = np.random.default_rng(0).uniform(0, 50_000, (200, 2))
    positions[:3] += [[3e6, 0], [0, -7e7], [-2e6, 0]]
    lone = screening.lone_stations(positions, screening.MISTYPED_METRES)
    assert np.flatnonzero(lone).tolist() == [0, 1, 2]


def test_a_wild_value_does_not_hide_a_dummy():
    values = np.r_[-999, -5000, np.linspace(-12, 12, 200)]
    assert np.flatnonzero(screening.dummy_values(values)).tolist() == [0]


@pytest.mark.parametrize(
    ("codes", "reach", "is_doubtful"),
    [
        ([-9999], 12_000, True),
        ([999] * 4, 12_000, True),
        ([-99.99], 12, True),
        ([999], 12_000, False),
        ([-99], 120, False),
    ],
)
def test_a_code_that_could_be_real_is_kept_and_perhaps_doubted(codes, reach, is_doubtful):
    values = np.r_[codes, np.linspace(-reach, reach, 200)]
    assert not screening.dummy_values(values).any()
    assert screening.doubtful_codes(values).tolist() == [is_doubtful] * len(codes) + [False] * 200
