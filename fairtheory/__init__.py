"""Fair division learned from bandit feedback: markets, algorithms, simulation and slope fits."""

from fairtheory.market import Market, nash_welfare

__all__ = ["Market", "nash_welfare"]
