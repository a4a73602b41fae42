"""Reads and draws the output of warren."""

from warren_plot.reader import Frame, OutputError, Solution

__all__ = ["Frame", "OutputError", "Solution"]
