"""The Study dock."""

from .dock import StudyDock

__all__ = ["StudyDock"]
