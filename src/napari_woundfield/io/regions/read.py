"""The readers of domains and wounds."""

from .domain import domain_notes, read_domain
from .wound import read_wound, unitless_wound

__all__ = ["domain_notes", "read_domain", "read_wound", "unitless_wound"]
