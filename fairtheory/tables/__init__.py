"""Users' own tables: values, budgets and supply from CSV, TSV and xlsx files."""

from fairtheory.tables.grid import LayoutWarning
from fairtheory.tables.values import OPTIONS, read_values
from fairtheory.tables.weights import read_market, read_weights

__all__ = ["OPTIONS", "LayoutWarning", "read_market", "read_values", "read_weights"]
