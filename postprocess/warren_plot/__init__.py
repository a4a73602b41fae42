"""Reads and draws the output of warren."""

from warren_plot.network import Network
from warren_plot.reader import Frame, OutputError, Solution
from warren_plot.tables import Table, read_report

__all__ = ["Frame", "Network", "OutputError", "Solution", "Table", "read_report"]
