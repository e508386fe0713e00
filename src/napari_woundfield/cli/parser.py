"""The commands' flags."""

from __future__ import annotations

import argparse
import re
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from ..io.units import length_unit, time_unit, typed_measure
from . import commands


def _pairs(text: str) -> dict[str, str]:
    pairs = [pair.partition("=") for pair in text.split(",")]
    if not all(name and equals for name, equals, _ in pairs):
        raise argparse.ArgumentTypeError(f"{text!r} is not a list of NAME=VALUE")
    return {name.strip(): value.strip() for name, _, value in pairs}


class _Change(argparse.Action):
    def __call__(
        self,
        parser: argparse.ArgumentParser,
        options: argparse.Namespace,
        values: object,
        flag: str | None = None,
    ) -> None:
        assert isinstance(values, dict)
        options.changes = options.changes | {
            name: None if text == "auto" else text for name, text in values.items()
        }


class _Select(argparse.Action):
    def __call__(
        self,
        parser: argparse.ArgumentParser,
        options: argparse.Namespace,
        values: object,
        flag: str | None = None,
    ) -> None:
        column, equals, value = str(values).partition("=")
        if not (column and equals):
            raise argparse.ArgumentError(self, f"{values!r} is not COLUMN=VALUE")
        select = options.select = options.select or {}
        select.setdefault(column.strip(), []).append(value.strip())


class _Measure(argparse.Action):
    def __call__(
        self,
        parser: argparse.ArgumentParser,
        options: argparse.Namespace,
        values: object,
        flag: str | None = None,
    ) -> None:
        setattr(options, self.dest, typed_measure(self.dest, str(values)))


def _point(text: str) -> tuple[float, float]:
    try:
        x, y = map(float, text.split(","))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not two numbers, X,Y") from None
    return x, y


def with_values_joined(arguments: Sequence[str]) -> list[str]:
    """argparse would take ``-3000,1500`` for a flag, and the ``min`` of ``15 min`` for a file."""
    joined: list[str] = []
    for word in arguments:
        if joined and joined[-1] in ("--origin", "--wound") and re.match(r"-[\d.]", word):
            joined[-1] += f"={word}"
        elif joined[-2:-1] in (["--pixel-size"], ["--frame-interval"]) and (
            length_unit(word) or time_unit(word)
        ):
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    return joined


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "woundfield",
        description="Directed and random motion of cells, and the field that pulls them.",
    )
    parser.add_argument("--version", action="version", version=version("napari-woundfield"))
    choices = parser.add_subparsers(required=True, metavar="COMMAND")

    reading = argparse.ArgumentParser(add_help=False)
    add = reading.add_argument_group("reading").add_argument
    add("--movie", type=Path, metavar="F", help="the movie, for its size and calibration")
    add("--pixel-size", action=_Measure, metavar="UM", help="µm per pixel, or such as 320nm")
    add(
        "--frame-interval", action=_Measure, metavar="S", help="seconds per frame, or such as 15min"
    )
    add("--unit", metavar="px|um", help="the unit of the positions, whatever the file says")
    add("--columns", type=_pairs, metavar="ROLE=COLUMN,...", help="track_id, frame, time, x, y")
    add("--select", action=_Select, metavar="COLUMN=VALUE", help="only these rows; may be repeated")
    add(
        "--origin",
        type=_point,
        metavar="X,Y",
        help="the image's corner, for positions on the stage",
    )
    add("--frame-stride", type=int, metavar="N", help="slices per frame, if the file counts slices")
    add("--flip-y", action="store_const", const=True, help="the table's y points up; needs --movie")
    add("--swap-xy", action="store_const", const=True, help="the table has x and y exchanged")
    add("--first-frame", type=int, metavar="N", help="the table's number for the first frame")
    add("--position", metavar="N|NAME", help="the movie's stage position, from 0")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    add("--channel", type=int, metavar="N", help="the movie's channel, from 0")
    add("--axes", metavar="TZYX", help="the movie's axes, if it does not name them")

    writing = argparse.ArgumentParser(add_help=False)
    writing.add_argument("--out", type=Path, required=True, metavar="DIR", help="where results go")
    writing.add_argument("--settings", type=Path, metavar="F", help="settings saved from the dock")
    writing.add_argument("--overwrite", action="store_true", help="replace earlier results")

    simulated = argparse.ArgumentParser(add_help=False)
    for flag, name, what in (
        ("--sample", "wound", "a simulated wound along one edge"),
        ("--macrophages", "macrophages", "simulated macrophages, as messy as real ones"),
    ):
        simulated.add_argument(
            flag, dest="sample_name", action="store_const", const=name, help=what
        )

    view = choices.add_parser("view", parents=[simulated], help="open napari with the dock")
    view.add_argument(
        "files", nargs="*", type=Path, metavar="FILE", help="tracks, a movie or an analysis"
    )
    view.add_argument(
        "--or-run", type=Path, metavar="DIR", help="with no screen, analyse into DIR instead"
    )
    view.set_defaults(command=commands.view)

    run = choices.add_parser(
        "run", parents=[writing, reading, simulated], help="analyse one movie with no screen"
    )
    run.add_argument(
        "tracks", nargs="?", type=Path, metavar="TRACKS", help="tracks or a saved analysis"
    )
    run.add_argument("--domain", type=Path, metavar="F", help="the tissue, as a mask or ImageJ ROI")
    run.add_argument(
        "--wound", metavar="X,Y|F", help="a point in the track file's unit, an ROI or a table"
    )
    run.add_argument("--wound-unit", metavar="px|um", help="of a wound table that states none")
    run.add_argument("--wound-shape", metavar="N", help="which of a file's shapes, from 0")
    run.add_argument("--drift", type=int, metavar="CHANNEL", help="remove the drift that it shows")
    run.add_argument(
        "--landmarks",
        type=lambda text: tuple(map(str.strip, text.split(","))),
        metavar="ID,...|still",
        help="remove the drift that these tracks show, or that the cells which stay still do",
    )
    run.add_argument(
        "--tissue-is-still",
        action="store_true",
        help="you have seen that it is, or registered the movie before tracking",
    )
    run.add_argument("--split-jumps", action="store_true", help="split tracks at tracker jumps")
    run.add_argument(
        "--set",
        dest="changes",
        type=_pairs,
        action=_Change,
        default={},
        metavar="NAME=VALUE,...",
        help="change settings; `woundfield settings` lists them",
    )
    run.add_argument(
        "--figures",
        type=lambda text: text.lower().split(","),
        default=["png"],
        metavar="png,svg,pdf",
        help="formats of the figures",
    )
    run.add_argument("--video", action="store_true", help="also write field.mp4, for a talk")
    run.set_defaults(command=commands.run)

    tracks = choices.add_parser(
        "tracks", parents=[reading], help="print a track file as it is read"
    )
    tracks.add_argument("tracks", type=Path, metavar="FILE")
    tracks.set_defaults(command=commands.tracks)

    batch = choices.add_parser(
        "batch", parents=[writing], help="analyse a study and compare its conditions"
    )
    batch.add_argument(
        "study", type=Path, metavar="STUDY.csv", help="a row per movie, or a pooled track table"
    )
    batch.add_argument(
        "--jobs", type=int, metavar="N", help="movies at once; by default one per core"
    )
    add = batch.add_argument_group("the question").add_argument
    add("--measure", metavar="NAME", help="the main measure, as comparison.csv names it")
    add("--reference", metavar="CONDITION", help="the condition that others are compared with")
    add = batch.add_argument_group("a track table that pools several movies").add_argument
    for role in ("movie", "animal", "condition", "pair"):
        add(f"--{role}-column", metavar="NAME", help=f"the column that names each track's {role}")
    add = batch.add_argument_group("for every row that has no value of its own").add_argument
    add("--unit", metavar="px|um", help="the unit of the positions")
    add("--pixel-size", action=_Measure, metavar="UM", help="µm per pixel, or such as 320nm")
    add(
        "--frame-interval", action=_Measure, metavar="S", help="seconds per frame, or such as 15min"
    )
    add("--frame-stride", type=int, metavar="N", help="slices per frame")
    add("--sheet", metavar="NAME", help="the sheet of a workbook of tracks")
    batch.set_defaults(command=commands.batch)

    choices.add_parser("settings", help="list every setting").set_defaults(
        command=commands.settings
    )
    return parser
