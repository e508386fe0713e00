"""Which kind of field to show first. The dock, the report and the video share this one rule."""

from __future__ import annotations

from dataclasses import dataclass

from ..common.progress import Progress
from ..smoothing.smoothed import Smoothed
from .domain import Domain
from .grid import COARSE_NODES, EXACT_NODES, Grids
from .prediction import Prediction, predict
from .reconstruct import reconstruct_field
from .settings import FieldSettings
from .solved import Field

WHY_CONSENSUS = "Single cells go their own ways, so this is their average: the consensus field."


def opens_on_consensus(
    smoothed: Smoothed, domain: Domain, settings: FieldSettings, seed: int, progress: Progress
) -> bool:
    """Whether the exact field predicts left-out cells so badly that its picture would be noise.

    This is `Prediction.falls_short` of the whole movie's exact field, whichever kind ``settings``
    name, and without solving that field. An empty domain raises `InputError`.
    """
    exact = settings.but(method="exact")
    return predict(smoothed, Grids(domain), exact, None, seed, progress).falls_short


@dataclass(frozen=True, eq=False)
class BothFields:
    """The two kinds of field for the same tracks, and the one of them to show ``first``."""

    exact: Field
    consensus: Field
    first: Field

    @classmethod
    def of(cls, field: Field, prediction: Prediction | None, seed: int) -> BothFields:
        """``field``, with its ``prediction``, and the other kind on a grid fit for arrows only."""
        is_exact = field.settings.method == "exact"
        settings = field.settings.but(
            method="consensus" if is_exact else "exact",
            grid_nodes=min(field.settings.grid_nodes, COARSE_NODES if is_exact else EXACT_NODES),
            time_window=None,
        )
        other = reconstruct_field(field.smoothed, field.domain, settings, seed=seed, previous=field)
        if not is_exact:
            return cls(other, field, first=field)
        falls_short = prediction is not None and prediction.falls_short
        return cls(field, other, first=other if falls_short else field)
