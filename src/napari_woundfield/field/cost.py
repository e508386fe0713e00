"""What solving a field will cost, known before it starts."""

from __future__ import annotations

import numpy as np

from .domain import Domain
from .settings import FieldSettings

# Fitted to solves of 0.5, 2.1 and 9 million nodes. tests/benchmarks/bench_field.py checks them.
_GIGABYTES_IDLE = 0.3
_GIGABYTES_PER_MILLION = {"exact": 0.62, "consensus": 0.7}
_SECONDS_FOR_A_MILLION, _TIME_EXPONENT = 3.7, 1.1
_NOTICEABLE_SECONDS = 4.0


def estimate_cost(domain: Domain, settings: FieldSettings) -> tuple[float, float]:
    """The process's peak memory in GB, and the seconds, of the whole movie's solve."""
    mask = domain.trimmed().mask
    millions = settings.grid_nodes * float(np.count_nonzero(mask)) / mask.size / 1e6
    gigabytes = _GIGABYTES_IDLE + _GIGABYTES_PER_MILLION[settings.method] * millions
    return gigabytes, _SECONDS_FOR_A_MILLION * millions**_TIME_EXPONENT


def describe_cost(domain: Domain, settings: FieldSettings) -> str:
    """What to tell a user before the field is solved; empty if the cost is small."""
    gigabytes, seconds = estimate_cost(domain, settings)
    if seconds < _NOTICEABLE_SECONDS:
        return ""
    return (
        f"A grid of {settings.grid_nodes:,} points needs about {gigabytes:.1f} GB of memory and "
        f"{5 * np.ceil(seconds / 5):.0f} seconds for each solve, or several times as long on a "
        "slow or busy computer; lower the grid size to spare both."
    )
