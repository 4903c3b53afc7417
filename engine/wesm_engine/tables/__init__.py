"""The one reader that every table goes through."""

from wesm_engine.tables.case import Case
from wesm_engine.tables.reader import CaseSource, read_case
from wesm_engine.tables.rows import Rows, Series
from wesm_engine.tables.sheets import ReadOptions

__all__ = ["Case", "CaseSource", "ReadOptions", "Rows", "Series", "read_case"]
