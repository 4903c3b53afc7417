"""What a job wants known besides its results. Each module here words one stage's notices, and nothing else does."""

from wesm_engine.notices.notice import Kind, Notice
from wesm_engine.notices.phrases import counted, intervals, listed

__all__ = ["Kind", "Notice", "counted", "intervals", "listed"]
