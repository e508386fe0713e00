"""Remembers the calibration that the user gave for one file, and offers it for the next."""

from __future__ import annotations

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..common.errors import InputError
from ..io.atomic import write_text
from ..io.state_folder import state_folder
from ..io.tracks.doubts import Answer, Doubt
from .recording import Recording

LAST_ANSWERS = "last_answers"
# The answers that hold for a whole experiment. An origin is one movie's own.
_SHARED_ANSWERS = {
    "source_unit": "positions in {}",
    "pixel_size": "{:.6g} µm per pixel",
    "frame_interval": "{:.6g} s per frame",
    "frame_stride": "{} slices per frame",
}
_KINDS_REMEMBERED = 200


def remember_answers(recording: Recording) -> None:
    """Note the user's answers for the next file of this kind in the same folder."""
    given = recording.answers
    answers = {name: given[name] for name in _SHARED_ANSWERS if given.get(name) is not None}
    if recording.path is None or not answers:
        return
    known, kind = _remembered(), _kind_of(recording, recording.path)
    known.pop(kind, None)  # so that it becomes the newest
    known[kind] = {"file": recording.path.name, "answers": answers}
    with suppress(InputError, OSError):  # it only saves some typing
        state_folder().mkdir(parents=True, exist_ok=True)
        write_text(_answers_file(), json.dumps(dict(list(known.items())[-_KINDS_REMEMBERED:])))


def last_answers_doubt(recording: Recording) -> Doubt | None:
    """Offer what was answered for the last such file, where the file and the movie are silent."""
    if recording.path is None or recording.answers:
        return None
    calibration = recording.tracks.calibration
    is_open = {
        "pixel_size": calibration.pixel_size is None,
        "frame_interval": calibration.frame_interval is None or calibration.interval_assumed,
        "source_unit": calibration.unit_assumed,
        "frame_stride": calibration.stride_assumed,
    }
    try:
        last = _remembered()[_kind_of(recording, recording.path)]
        answers = {name: value for name, value in last["answers"].items() if is_open[name]}
        recording.tracks.recalibrated(**answers)
        question = f"Was {recording.path.name} filmed and tracked like {last['file']}?"
        if last["file"] == recording.path.name:
            question = f"Use the answers that you gave for {last['file']} last time?"
    except (KeyError, TypeError, AttributeError, InputError):  # none, damaged, or not for these
        return None
    if not answers:
        return None
    described = ", ".join(_SHARED_ANSWERS[name].format(value) for name, value in answers.items())
    choices = Answer("Yes", described, answers), Answer("No", "nothing is filled in", {})
    return Doubt(LAST_ANSWERS, question, choices)


def _kind_of(recording: Recording, path: Path) -> str:
    return f"{path.resolve().parent} | {path.suffix.lower()} | {recording.as_read.source.format}"


def _answers_file() -> Path:
    return state_folder() / "last answers.json"


def _remembered() -> dict[str, Any]:
    try:
        return dict(json.loads(_answers_file().read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}
