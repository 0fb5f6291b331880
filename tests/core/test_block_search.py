import numpy as np
import pytest
from isogal.core.methods.block_search import nearest_stations
from scipy.spatial import cKDTree

RNG = np.random.default_rng(6)
CELLS = np.mgrid[-2000:12_000:100.0, 3000:7000:100.0].reshape(2, -1).T
SURVEYS = {
    "even": RNG.uniform(0, 10_000, (300, 2)),
    "clustered": np.vstack([RNG.uniform(0, 10_000, (60, 2)), RNG.normal(5000, 150, (900, 2))]),
    "ties": np.mgrid[0:10_000:500.0, 0:10_000:500.0].reshape(2, -1).T,
    "few": RNG.uniform(0, 10_000, (5, 2)),
}


class CountingTree(cKDTree):
    asked = 0

    def query(self, xy, count):
        self.asked += len(xy)
        return super().query(xy, count)


@pytest.mark.parametrize("count", [2, 11, 31, 40])
@pytest.mark.parametrize("survey", SURVEYS)
def test_the_answer_is_the_trees_own(survey, count):
    tree = cKDTree(SURVEYS[survey])
    distance, index = nearest_stations(tree, CELLS, count)
    expected_distance, expected_index = tree.query(CELLS, count)
    np.testing.assert_array_equal(index, expected_index)
    np.testing.assert_allclose(distance, expected_distance, rtol=1e-15)


def test_most_cells_of_a_grid_never_ask_the_tree():
    tree = CountingTree(SURVEYS["even"])
    nearest_stations(tree, CELLS, 11)
    assert tree.asked < len(CELLS) / 4
