"""The two evaluators of the spec's formulas: fast, in float64 arrays, and exact, in fractions."""

from wesm_engine.evaluation.exact import Exact, Missing
from wesm_engine.evaluation.fast import Fast
from wesm_engine.evaluation.run import each_day, evaluate

__all__ = ["Exact", "Fast", "Missing", "each_day", "evaluate"]
