import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import fairtheory as ft

HORIZONS = np.geomspace(1e3, 1e6, 12)


def power_laws(rng, runs, slope, noise):
    """Runs whose mean is exactly T^slope. Each has its own level and drift, so checkpoints are correlated."""
    if noise == "skewed":
        variances = 0.01 * np.arange(1, len(HORIZONS) + 1)
        factor = np.exp(rng.normal(0, 0.1, (runs, len(HORIZONS))).cumsum(axis=1) - variances / 2)
    else:
        factor = 1 + rng.normal(0, 0.2, (runs, 1)) + rng.normal(0, 0.05, (runs, len(HORIZONS))).cumsum(axis=1)
    return HORIZONS**slope * factor


@pytest.mark.parametrize(("runs", "noise"), [(10, "normal"), (20, "normal"), (20, "skewed")])
def test_the_interval_covers_93_to_97_percent_where_the_regressions_own_does_not(runs, noise):
    rng, ours, naive = np.random.default_rng(0), [], []
    for _ in range(2000):
        samples = power_laws(rng, runs, 0.6, noise)
        fit = ft.fit_slope(HORIZONS, samples)
        ours.append(fit.low <= 0.6 <= fit.high)
        if len(naive) < 200:
            line = stats.linregress(np.log(HORIZONS), np.log(samples.mean(axis=0)))
            naive.append(abs(line.slope - 0.6) <= 2.23 * line.stderr)
    assert 0.93 <= np.mean(ours) <= 0.97
    assert np.mean(naive) < 0.7


def test_the_interval_for_a_difference_covers_it():
    rng = np.random.default_rng(0)
    found = [
        ft.slope_difference(HORIZONS, power_laws(rng, 30, 0.7, "normal"), power_laws(rng, 30, 0.5, "skewed"))
        for _ in range(1000)
    ]
    assert 0.93 <= np.mean([each.low <= 0.2 <= each.high for each in found]) <= 0.975


@settings(max_examples=30, deadline=None, derandomize=True)
@given(slope=st.floats(-2, 2), seed=st.integers(0, 1000))
def test_the_fit_is_least_squares_on_the_log_of_the_mean(slope, seed):
    samples = power_laws(np.random.default_rng(seed), 5, slope, "skewed")
    fit = ft.fit_slope(HORIZONS, samples)
    expected = np.polyfit(np.log(HORIZONS), np.log(samples.mean(axis=0)), 1)
    np.testing.assert_allclose([fit.slope, fit.intercept], expected, atol=1e-9)


def test_log_factors_and_local_slopes():
    curve = np.sqrt(HORIZONS * np.log(HORIZONS))
    assert ft.fit_slope(HORIZONS, [curve, curve], log_power=0.5).slope == pytest.approx(0.5)
    bent = ft.local_slopes([1, 10, 100], [[1, 10, 10], [1, 10, 10]])
    assert [fit.slope for fit in bent] == pytest.approx([1, 0])


def test_too_little_evidence_gives_an_unbounded_interval():
    for samples in ([[1, 10]], [[3, 10], [-1, 10]]):
        fit = ft.fit_slope([1, 10], samples)
        assert (fit.slope, fit.low, fit.high) == (pytest.approx(1), -np.inf, np.inf)
    assert str(ft.fit_slope([1, 10], [[-1, 10]], strict=False)) == "not measurable"


@pytest.mark.parametrize(
    ("horizons", "samples", "message"),
    [
        ([10], [[1]], "two or more different"),
        ([0, 10], [[1, 1]], "above 0"),
        ([1, 10], [1, 2], r"shape \(runs, 2\)"),
        ([1, 10], [[1, np.nan]], "run 0 has nan at horizon 10"),
        ([1, 10], [[1, -2]], "mean at horizon 10 is -2"),
    ],
)
def test_bad_input_is_named(horizons, samples, message):
    with pytest.raises(ValueError, match=message):
        ft.fit_slope(horizons, samples)
