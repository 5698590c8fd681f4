import numpy as np
import pytest
from scipy import stats

from fairtheory.analysis import intervals

SAMPLE = np.random.default_rng(0).exponential(size=15)


def test_mean_and_jackknife_give_students_interval():
    expected = stats.ttest_1samp(SAMPLE, 0).confidence_interval()
    for found in (intervals.mean(SAMPLE), intervals.jackknife(lambda mean: mean, SAMPLE)):
        assert (found.low, found.high, found.runs) == pytest.approx((*expected, 15))


def test_the_jackknife_in_blocks_agrees_with_students_interval():
    many = np.random.default_rng(0).normal(size=5001)
    assert intervals.jackknife(lambda mean: mean, many).high == pytest.approx(
        intervals.mean(many).high, rel=0.15
    )


@pytest.mark.parametrize("hits", [0, 3, 20])
def test_frequency_is_clopper_pearson(hits):
    found = intervals.frequency(np.arange(20) < hits)
    assert (found.low, found.high) == pytest.approx(stats.binomtest(hits, 20).proportion_ci())


def test_the_largest_of_many_means_rarely_seems_to_break_a_bound_that_holds():
    rng = np.random.default_rng(0)
    assert np.mean([intervals.largest_mean(rng.normal(size=(20, 50))).low > 0 for _ in range(500)]) < 0.05
    assert intervals.largest_mean(rng.normal(size=(20, 50)) + 3 * (np.arange(50) == 7)).low > 0
