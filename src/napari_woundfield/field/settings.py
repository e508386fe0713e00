"""Settings of the field's reconstruction."""

from __future__ import annotations

from typing import Literal

from ..declare import SettingsGroup, setting
from ..limits import MAX_GRID_NODES


class FieldSettings(SettingsGroup):
    """How the field is filled in between the tracks."""

    method: Literal["exact", "consensus"] = setting(
        "exact",
        "Kind",
        "The paper's exact field follows every cell exactly. The consensus field shows what "
        "neighbouring cells agree on, and usually predicts other cells better.",
        choices={"exact": "exact", "consensus": "consensus"},
        advanced=False,
    )
    consensus_strength: float | None = setting(
        None,
        "Consensus reach",
        "Roughly how far a cell's pull extends, as a fraction of the domain's size.",
        symbol="√μ",
        limits=(1e-4, 10.0),
        slider=(0.01, 1.0),
        automatic="best on left-out tracks",
        advanced=False,
    )
    solve_length: bool = setting(
        True,
        "Solve for speed",
        "Fill in speed by its own Laplace equation, as the paper does. Without it, arrows shrink "
        "wherever directions disagree.",
    )
    grid_nodes: int = setting(
        130_000,
        "Grid size",
        "About how many grid nodes cover the image. More resolve finer detail and take longer.",
        unit="nodes",
        limits=(16, MAX_GRID_NODES),
    )
