"""The one way from a case's files through dispatch, final prices and settlement to claims."""

from wesm_engine.pipeline.chain import Pipeline
from wesm_engine.pipeline.stages import CLAIMS, DISPATCH, FINAL_PRICES, SETTLEMENT, SURPLUS_REPORT, Stage

__all__ = ["CLAIMS", "DISPATCH", "FINAL_PRICES", "SETTLEMENT", "SURPLUS_REPORT", "Pipeline", "Stage"]
