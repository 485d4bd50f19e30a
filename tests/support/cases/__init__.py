"""Protocol cases as data. tests/protocol/README.md describes the format."""

from .files import MODELS, Case, all_cases
from .runner import Runner

__all__ = ["MODELS", "Case", "Runner", "all_cases"]
