"""Workers import this module, and so find the console's background task."""

from scheduling.what_if.runs import run_what_if

__all__ = ["run_what_if"]
