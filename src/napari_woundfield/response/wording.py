"""The finding on attraction, in a biologist's words."""

from __future__ import annotations

import numpy as np

from ..common.words import rounded
from ..tracks.calibration import Calibration
from .attraction import FEWEST_TRACKS, Attraction
from .focus import Focus
from .wound import Wound

# Clockwise from +x, as on the screen, where y runs down.
_SIDES = (
    *("right", "lower right", "bottom", "lower left"),
    *("left", "upper left", "top", "upper right"),
)
_ONE_SIDED = 0.4  # length of the cells' mean unit vector to the wound


def attraction_headline(
    found: Attraction, wound: Wound | None = None, drift_removed: bool = False
) -> str:
    """The finding in a few words.

    Parameters
    ----------
    found
        What `attraction` gave.
    wound
        The marked wound, if there is one.
    drift_removed
        Whether measured drift was removed from the tracks.

    Returns
    -------
    str
        Such as ``"Cells converge on the wound"``, with no full stop.
    """
    if found.verdict == "too little data":
        return "Too few tracks to judge attraction"
    if found.focus:
        if wound is None:
            return "Cells converge"
        on_it = _meets(found.focus, wound)
        return "Cells converge on the wound" if on_it else "Cells converge, but not on the wound"
    if found.verdict == "flow":
        way = "one way" if wound is None else f"{_bearing(found, wound)} the wound"
        return f"Cells flow {way}" + ("" if drift_removed else ", or the tissue drifts")
    if _closes_along_one_axis(found):
        return "Cells close in along one axis only"
    return "Cells spread out" if _spreads(found) else "Cells show no shared direction"


def attraction_sentence(
    found: Attraction, wound: Wound | None = None, drift_removed: bool = False
) -> str:
    """The finding with its figures, and what it does not show.

    Parameters
    ----------
    found
        What `attraction` gave.
    wound
        The marked wound, if there is one.
    drift_removed
        Whether measured drift was removed from the tracks.

    Returns
    -------
    str
        A few sentences, with rates per hour and speeds per minute once the frame interval is known.
    """
    if found.verdict == "too little data":
        return (
            f"Attraction cannot be judged: it takes {FEWEST_TRACKS} tracks of two or more points, "
            f"and there {'is' if found.tracks == 1 else 'are'} {found.tracks}."
        )
    rate = _rate(found, 0)
    if found.focus:
        parts = [
            f"Cells converge: they close in from all sides, at a rate of {rate} along the weaker "
            "axis. Drift cannot cause that, though a contracting tissue could.",
            _place(found.focus, found.calibration.unit, wound, drift_removed),
        ]
    elif found.verdict == "flow":
        parts = [
            _flow(found, wound),
            "That is after removing the measured drift."
            if drift_removed
            else "Drift of the tissue or the stage would look the same, and has not been removed.",
            f"They are not shown to converge: the rate is {rate}.",
        ]
    else:
        parts = [
            f"Cells are not shown to converge, at a rate of {rate}, or to flow one way "
            f"({_p_value(found)})."
        ]
    if _closes_along_one_axis(found):
        parts.append(f"They do close in along one axis, at {_rate(found, 1)}.")
    elif _spreads(found):
        parts.append("On the whole they spread out.")
    if found.jumps:
        were = "step was" if found.jumps == 1 else "steps were"
        parts.append(f"{found.jumps:,} {were} left out because the tracker jumped.")
    return " ".join(parts)


def with_interval(value: float, interval: tuple[float, float], scale: float, unit: str) -> str:
    """Such as ``0.3 per hour (95% interval 0.2 to 0.4)``, after multiplying all by ``scale``."""
    middle, low, high = (rounded(number * scale) for number in (value, *interval))
    return f"{middle} {unit} (95% interval {low} to {high})"


def shown_rate_unit(calibration: Calibration) -> tuple[float, str]:
    """What a rate of convergence is multiplied by to be shown, and the name of that unit."""
    return (100.0, "per 100 frames") if calibration.frame_interval is None else (3600.0, "per hour")


def _rate(found: Attraction, axis: int) -> str:
    shown = shown_rate_unit(found.calibration)
    return with_interval(found.rates[axis], found.rate_intervals[axis], *shown)


def _p_value(found: Attraction) -> str:
    return "p < 0.001" if found.flow_p_value < 0.001 else f"p = {found.flow_p_value:.2g}"


def _closes_along_one_axis(found: Attraction) -> bool:
    return found.verdict != "converge" and _clear_sign(found.mean_rate_interval) > 0


def _spreads(found: Attraction) -> bool:
    return _clear_sign(found.mean_rate_interval) < 0


def _clear_sign(interval: tuple[float, float]) -> int:
    """0 unless three standard errors from 0: an aside must add few false alarms."""
    low, high = interval
    margin = (high - low) / 4
    return int(low > margin) - int(high < -margin)


def _place(focus: Focus, unit: str, wound: Wound | None, drift_removed: bool) -> str:
    radius = rounded(focus.radius)
    decimals = max(0, 1 - int(np.floor(np.log10(focus.radius))))
    x, y = (f"{value:.{decimals}f}" for value in focus.point)
    text = f"They head for a place within about {radius} {unit} of x = {x}, y = {y}"
    if wound is not None and _meets(focus, wound):
        text += ", which agrees with the marked wound"
    elif wound is not None:
        away = rounded(wound.distance(np.array([focus.point]))[0])
        text += f", which is {away} {unit} from the marked wound"
    caveat = "" if drift_removed else " Drift, which has not been removed, can displace that place."
    return f"{text}.{caveat}"


def _meets(focus: Focus, wound: Wound) -> bool:
    """Whether the wound touches the region, give or take a mark that is a little off."""
    point = np.array([focus.point])
    nearest = np.vstack([point + wound.offsets(point), wound.vertices])
    return bool(Wound("polygon", focus.region).within(nearest, focus.radius / 2).any())


def _flow(found: Attraction, wound: Wound | None) -> str:
    calibration = found.calibration
    shown = calibration.shown_time_step, calibration.shown_speed_unit
    speed = with_interval(found.flow_speed, found.flow_speed_interval, *shown)
    side = _SIDES[round(np.angle(complex(*found.flow), deg=True) / 45) % len(_SIDES)]
    way = "" if wound is None else f", {_bearing(found, wound)} the marked wound"
    return f"Cells flow to the {side} of the picture{way}, at {speed}; {_p_value(found)}."


def _bearing(found: Attraction, wound: Wound) -> str:
    """How the flow runs relative to the wound. A wound among the cells can only be passed."""
    places = found.steps.middle
    toward = wound.offsets(places[:: len(places) // 2000 + 1]) @ [1, 1j]
    toward = toward[toward != 0]
    way = (toward / np.abs(toward)).sum() / max(len(toward), 1)
    turn = abs(np.angle(complex(*found.flow) * np.conj(way), deg=True))
    if abs(way) < _ONE_SIDED or 45 < turn < 135:
        return "past"
    return "toward" if turn <= 45 else "away from"
