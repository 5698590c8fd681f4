# The public names. Type checkers read this file, and so does `__init__.py`.

from .analysis.intervals import Estimate
from .analysis.slopes import SlopeFit, fit_slope, local_slopes, slope_difference
from .analysis.stress import StressReport, stress
from .analysis.worst_case import WorstCase, compare_slopes, gap_market, worst_case
from .live.allocator import Allocator
from .live.storage import AllocatorFileError
from .market import Market, nash_welfare
from .policies.base import Policy
from .policies.beyond import DAPooled, DAWilson, recommended
from .policies.box import DEFAULT_BOX, PAPER_BOX, Box
from .policies.custom import IndexPolicy, RuleError
from .policies.kl import DAKL
from .policies.learner import LearnerPolicy
from .policies.models import DAFactorised, DALinear, ModelPolicy
from .policies.paper import DA, DAUCB, RDAUCB, UCB, DAEtC, DAGreedy, Random
from .simulation.job import Job
from .simulation.limits import TooLarge
from .simulation.result import Result
from .simulation.run import BoxWarning, simulate, simulate_many
from .solver import Equilibrium, SolverError, equilibrium
from .tables import read_values

__all__ = [
    "DA", "DAKL", "DAUCB", "DEFAULT_BOX", "PAPER_BOX", "RDAUCB", "UCB", "Allocator", "AllocatorFileError",
    "Box", "BoxWarning", "DAEtC", "DAFactorised", "DAGreedy", "DALinear", "DAPooled", "DAWilson",
    "Equilibrium", "Estimate", "IndexPolicy", "Job", "LearnerPolicy", "Market", "ModelPolicy", "Policy",
    "Random", "Result", "RuleError", "SlopeFit", "SolverError", "StressReport", "TooLarge", "WorstCase",
    "compare_slopes", "equilibrium", "fit_slope", "gap_market", "local_slopes", "nash_welfare", "read_values",
    "recommended", "simulate", "simulate_many", "slope_difference", "stress", "worst_case",
]  # fmt: skip
