"""The paper's algorithms in plain Python, line by line, sharing no code with the library.

Each returns the winner of every round. `arrivals` lists the types; `reward(i, j)` and `chance()` draw from
NumPy's own generators.
"""

import math

import numpy as np


def numpy_generators(seed, run):
    """The run's three streams (arrivals, rewards, choices) as NumPy generators."""
    words = np.random.SeedSequence(seed, spawn_key=(run,)).generate_state(12, np.uint64).reshape(3, 4)
    generators = []
    for state in words:
        bits = np.random.SFC64()
        bits.state = {"bit_generator": "SFC64", "state": {"state": state}, "has_uint32": 0, "uinteger": 0}
        generators.append(np.random.Generator(bits))
    return generators


def reward_source(values, generator, sigma=None):
    def reward(i, j):
        if sigma is None:
            return float(generator.random() < values[i][j])
        radius = math.sqrt(-2 * math.log(1 - generator.random()))
        return values[i][j] + sigma * radius * math.cos(2 * math.pi * generator.random())

    return reward


def first_largest(bids):
    """The paper breaks ties arbitrarily. Take the lowest index, among bids that differ only by rounding."""
    return next(i for i, bid in enumerate(bids) if bid >= max(bids) * (1 - 1e-12))


def da_iter(t, values, mean_utilities, budgets, box):
    """Algorithm 2. A negative estimate counts as 0."""
    l, h, delta0 = box
    values = [max(value, 0.0) for value in values]
    beta = [
        max(B / (h * (1 + delta0)), min((1 + delta0) / l, B / u if u > 0 else math.inf))
        for B, u in zip(budgets, mean_utilities, strict=True)
    ]
    winner = first_largest([b * value for b, value in zip(beta, values, strict=True)])
    gains = [value if i == winner else 0.0 for i, value in enumerate(values)]
    return [(t - 1) / t * u + gain / t for u, gain in zip(mean_utilities, gains, strict=True)], winner


class History:
    """Every reward seen, by agent and type."""

    def __init__(self, n, m):
        self.rewards = [[[] for _ in range(m)] for _ in range(n)]

    def count(self, i, j):
        return len(self.rewards[i][j])

    def mean(self, i, j):
        return sum(self.rewards[i][j]) / self.count(i, j) if self.count(i, j) else 1.0

    def ucb(self, i, j, t):
        bonus = math.sqrt(math.log(t) / (2 * self.count(i, j))) if self.count(i, j) else math.inf
        return min(1.0, self.mean(i, j) + bonus)


def da(values, budgets, box, arrivals, reward, chance):
    """Algorithm 1."""
    u, winners = [0.0] * len(values), []
    for t, j in enumerate(arrivals, 1):
        u, i = da_iter(t, [row[j] for row in values], u, budgets, box)
        winners.append(i)
    return winners


def da_etc(values, budgets, box, arrivals, reward, chance):
    """Algorithm 3."""
    n, m, T = len(values), len(values[0]), len(arrivals)
    T0 = min(T, round(T ** (2 / 3) * (n * m) ** (1 / 3)))
    seen, winners = History(n, m), []
    for j in arrivals[:T0]:
        i = int(chance() * n)
        seen.rewards[i][j].append(reward(i, j))
        winners.append(i)
    estimator = [[seen.mean(i, j) for j in range(m)] for i in range(n)]
    return winners + da(estimator, budgets, box, arrivals[T0:], reward, chance)


def da_on_index(index, values, budgets, box, arrivals, reward):
    n = len(values)
    seen, u, winners = History(n, len(values[0])), [0.0] * n, []
    for t, j in enumerate(arrivals, 1):
        u, i = da_iter(t, [index(seen, agent, j, t) for agent in range(n)], u, budgets, box)
        seen.rewards[i][j].append(reward(i, j))
        winners.append(i)
    return winners


def da_ucb(values, budgets, box, arrivals, reward, chance):
    """Algorithm 4."""
    return da_on_index(History.ucb, values, budgets, box, arrivals, reward)


def da_greedy(values, budgets, box, arrivals, reward, chance):
    return da_on_index(lambda seen, i, j, t: seen.mean(i, j), values, budgets, box, arrivals, reward)


def rda_ucb(values, budgets, box, arrivals, reward, chance):
    """Algorithm 5, with `t = s` moved above the inner loop and each cell's own mean as its estimator."""
    n, m, T, (l, h, _) = len(values), len(values[0]), len(arrivals), box
    seen, winners, s = History(n, m), [], 1
    triggers = {2**p for p in range(1, int(math.log2(T)) + 1)}

    def projected(i, j):
        if seen.count(i, j) == 0:
            return h
        return max(l, min(h, seen.mean(i, j) + math.sqrt(math.log(T**2) / (2 * seen.count(i, j)))))

    while s <= T:
        frozen = [[projected(i, j) for j in range(m)] for i in range(n)]
        u, t = [0.0] * n, s
        while True:
            j = arrivals[t - 1]
            u, i = da_iter(t - s + 1, [row[j] for row in frozen], u, budgets, box)
            seen.rewards[i][j].append(reward(i, j))
            winners.append(i)
            if seen.count(i, j) in triggers or t >= T:
                s = t + 1
                break
            t += 1
    return winners


def ucb(values, budgets, box, arrivals, reward, chance):
    seen, winners = History(len(values), len(values[0])), []
    for t, j in enumerate(arrivals, 1):
        i = first_largest([max(0.0, seen.ucb(agent, j, t)) for agent in range(len(values))])
        seen.rewards[i][j].append(reward(i, j))
        winners.append(i)
    return winners


def random(values, budgets, box, arrivals, reward, chance):
    return [int(chance() * len(values)) for _ in arrivals]
