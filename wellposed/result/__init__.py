"""From a choice to what the user gets: the result, its status and its stored form."""

from wellposed.result.path import Path
from wellposed.result.record import Curve, Picard
from wellposed.result.result import ChoiceWarning, Comparison, Result, Results, load

__all__ = ["ChoiceWarning", "Comparison", "Curve", "Path", "Picard", "Result", "Results", "load"]
