"""The two kinds of field side by side, and which of them the pictures show."""

from __future__ import annotations

from ..common.progress import Progress
from .grid import COARSE_NODES, EXACT_NODES
from .prediction import Prediction
from .reconstruct import reconstruct_field
from .settings import FieldSettings
from .solved import Field

WHY_CONSENSUS = "Single cells go their own ways, so this is their average: the consensus field."


def may_give_way(settings: FieldSettings) -> bool:
    """Whether the kind that is shown depends on the field's prediction."""
    return settings.method == "exact" and settings.consensus_if_noisy


def field_to_show(
    field: Field, prediction: Prediction | None, seed: int, progress: Progress
) -> Field:
    """``field``, or the consensus if that `may_give_way` and its picture would be noise."""
    if may_give_way(field.settings) and prediction is not None and prediction.falls_short:
        return _solved_anew(field, stand_in_settings(field.settings), seed, progress)
    return field


def stand_in_settings(settings: FieldSettings) -> FieldSettings:
    """Those of the consensus that stands in. An average needs no fine grid."""
    return settings.but(method="consensus", grid_nodes=min(settings.grid_nodes, EXACT_NODES))


def field_not_shown(field: Field, shown: Field, seed: int, progress: Progress) -> Field:
    """The whole movie's field of the other kind than ``shown``, to draw beside it."""
    if shown.settings.method != field.settings.method:
        return field.whole_movie
    is_exact = field.settings.method == "exact"
    settings = field.settings.but(
        method="consensus" if is_exact else "exact",
        grid_nodes=min(field.settings.grid_nodes, COARSE_NODES if is_exact else EXACT_NODES),
        time_window=None,
    )
    return _solved_anew(field, settings, seed, progress)


def _solved_anew(field: Field, settings: FieldSettings, seed: int, progress: Progress) -> Field:
    return reconstruct_field(
        field.smoothed, field.domain, settings, seed=seed, progress=progress, previous=field
    )
