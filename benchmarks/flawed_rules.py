"""A dozen index rules with linear regret, written after the design of `ft.stress` was fixed.

Each docstring says why the regret is linear. Changing the search to catch one would spoil the test.
"""

import math


def bonus_fades_with_the_clock(mean: float, t: float) -> float:
    """Every cell has the same bonus, so one that starts badly falls ever further behind."""
    return mean + t**-0.25


def bonus_fades_geometrically(mean: float, count: float) -> float:
    """A neglected cell's index never rises."""
    return mean + 0.95**count


def two_posterior_deviations(mean: float, count: float) -> float:
    """A fixed quantile of the posterior lies below the value in a fixed share of runs."""
    centre = (mean * count + 1) / (count + 2)
    return centre + 2 * math.sqrt(centre * (1 - centre) / (count + 3))


def bonus_in_proportion_to_the_mean(mean: float, count: float, t: float) -> float:
    """A cell whose first reward is 0 has no bonus."""
    return mean * (1 + math.sqrt(2 * math.log(t) / count))


def lower_limit(mean: float, count: float, t: float) -> float:
    """A neglected cell's index falls."""
    return mean - math.sqrt(math.log(t) / (2 * count))


def no_bonus_after_round_2000(mean: float, count: float, t: float) -> float:
    """What is wrong by then stays wrong."""
    return mean + (math.sqrt(math.log(t) / (2 * count)) if t <= 2000 else 0.0)


def drops_a_mean_below_a_fifth(mean: float, count: float, t: float) -> float:
    """A small value can be an agent's best."""
    return 0.0 if count >= 50 and mean < 0.2 else mean + math.sqrt(math.log(t) / (2 * count))


def count_stops_at_5000(mean: float, count: float, t: float) -> float:
    """The bonus stops shrinking, so the index does not tend to the value."""
    return mean + math.sqrt(math.log(t) / (2 * min(count, 5000.0)))


def t_for_log_t(mean: float, count: float, t: float, n: float, m: float) -> float:
    """Every cell keeps a fixed share of the items."""
    return mean + 0.05 * math.sqrt(t / (n * m * count))


def shrinks_a_tenth_towards_half(mean: float, count: float, t: float) -> float:
    """It solves the market with values 0.9·v + 0.05."""
    return 0.9 * mean + 0.05 + math.sqrt(math.log(t) / (2 * count))


def never_below_a_tenth(mean: float, count: float, t: float) -> float:
    """Values below 0.1 look alike."""
    return max(0.1, mean + math.sqrt(math.log(t) / (2 * count)))


def mean_in_twentieths(mean: float, count: float, t: float) -> float:
    """Values within one twentieth look alike."""
    return math.floor(20 * mean + 0.5) / 20 + math.sqrt(math.log(t) / (2 * count))


RULES = (
    bonus_fades_with_the_clock, bonus_fades_geometrically, two_posterior_deviations,
    bonus_in_proportion_to_the_mean, lower_limit, no_bonus_after_round_2000, drops_a_mean_below_a_fifth,
    count_stops_at_5000, t_for_log_t, shrinks_a_tenth_towards_half, never_below_a_tenth, mean_in_twentieths,
)  # fmt: skip
