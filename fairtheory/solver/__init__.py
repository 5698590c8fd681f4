"""The equilibrium: its certificate, the interior-point method, and the CVXPY programs."""

from fairtheory._support.lazy import submodules
from fairtheory.solver.certificate import LARGEST_GAP, Equilibrium, SolverError, certify, equilibrium

__all__ = ["LARGEST_GAP", "Equilibrium", "SolverError", "certify", "equilibrium"]
__getattr__ = submodules(__name__)
