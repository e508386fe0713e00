"""Settings of the field's reconstruction."""

from __future__ import annotations

from typing import Any, Literal, Self

from pydantic import model_validator

from ..common.declare import SettingsGroup, setting
from ..common.limits import MAX_FRAME, MAX_GRID_NODES

DOMAIN_SIZES = "domain sizes"  # a unit that users are shown as a length, by way of `Domain.size`


def with_kind_chosen(values: dict[str, Any]) -> dict[str, Any]:
    """Whoever names a ``method`` wants to see that kind, unless the ``values`` say otherwise."""
    return {"consensus_if_noisy": False, **values} if "method" in values else values


class FieldSettings(SettingsGroup):
    """Settings of how the field is filled in between the tracks.

    Parameters
    ----------
    method
        ``"exact"``, the paper's field, or ``"consensus"``, the cells' local net velocity.
    consensus_if_noisy
        Whether pictures show the consensus in place of an exact field that predicts cells badly.
        Naming a ``method`` turns it off.
    consensus_strength
        How far around each place the consensus averages, as a fraction of `Domain.size`. None
        chooses it.
    solve_length
        Whether the exact field's speed has a Laplace equation of its own.
    grid_nodes
        About how many nodes cover the image.
    time_window
        The frames that each moment's field is built from; None is the whole movie.

    References
    ----------
    Lupi et al., arXiv:2503.10552, section 4, "Vector field reconstruction".
    """

    method: Literal["exact", "consensus"] = setting(
        "exact",
        "Kind",
        "The paper's exact field follows every cell exactly. The consensus field shows the net "
        "velocity of the cells around each place, and usually shows better where cells go.",
        choices={"exact": "exact", "consensus": "consensus"},
        advanced=False,
    )
    consensus_if_noisy: bool = setting(
        True,
        "Average if noisy",
        "Show the consensus when the exact field predicts cells so badly that its picture is "
        "noise. Both are then exported. Choosing a kind turns this off.",
    )
    consensus_strength: float | None = setting(
        None,
        "Average over",
        "Roughly how far around each place cells are averaged, as a fraction of the domain's size.",
        unit=DOMAIN_SIZES,
        limits=(1e-4, 10.0),
        slider=(0.01, 1.0),
        automatic="best on left-out tracks",
        advanced=False,
    )
    solve_length: bool = setting(
        True,
        "Solve for speed",
        "Fill in the exact field's speed by its own Laplace equation, as the paper does. Without "
        "it, arrows shrink wherever directions disagree.",
    )
    grid_nodes: int = setting(
        130_000,
        "Grid size",
        "About how many grid points cover the image. More resolve finer detail and take longer.",
        unit="points",
        limits=(16, MAX_GRID_NODES),
    )
    time_window: float | None = setting(
        None,
        "Time window",
        "Let the field change with time: each frame shows the cells' motion during this many "
        "frames around it.",
        unit="frames",
        limits=(1, MAX_FRAME),
        slider=(4, 120),
        automatic="the whole movie",
        automatic_word="all",
        advanced=False,
    )

    @model_validator(mode="before")
    @classmethod
    def _keep_to_a_named_kind(cls, values: Any) -> Any:
        return with_kind_chosen(values) if isinstance(values, dict) else values

    def but(self, **changes: Any) -> Self:
        """A checked copy with new values, by name."""
        return super().but(**with_kind_chosen(changes))
