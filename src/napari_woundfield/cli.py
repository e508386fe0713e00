"""The ``woundfield`` command. Slow imports wait inside the command that needs them."""

from __future__ import annotations

import argparse
import io
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING

from .errors import InputError

if TYPE_CHECKING:
    from .io.inputs import Files
    from .progress import Progress

BAD_INPUT, SOME_FAILED, INTERRUPTED = 2, 1, 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows pipe would choke on µ and δ
            stream.reconfigure(encoding="utf-8", errors="replace")
    try:
        options = _parser().parse_args(arguments)
        from .io.failures import quiet_file_libraries

        quiet_file_libraries()
        return int(options.command(options))
    except InputError as error:
        _say(f"woundfield: {error}")
        return BAD_INPUT
    except KeyboardInterrupt:
        _say("woundfield: interrupted.")
        return INTERRUPTED
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0


def _view(options: argparse.Namespace) -> int:
    if sys.platform == "linux" and not (
        os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    ):
        raise InputError(
            "There is no display to open a window on. `woundfield run` does the whole analysis "
            "without one; try `woundfield run --sample --out results`."
        )
    for path in options.files:
        if not path.exists():
            raise InputError(f"{path} was not found. Check its name.")
    from .gui.launch import launch

    launch(options.files, options.sample)
    return 0


def _run(options: argparse.Namespace) -> int:
    from . import summary
    from .analysis import finish
    from .io.inputs import open_files
    from .io.saved.settings_file import load_settings
    from .report.folder import earlier_results, export_results, prepare_folder

    if (options.tracks is None) != options.sample:
        raise InputError("Give either a track file or --sample.")
    start, movie = open_files(_files(options))
    settings = start.settings
    if options.settings:
        settings = load_settings(options.settings, start.inputs.tracks.calibration.unit)
    settings = settings.but(**options.changes)
    replaced = {path.resolve() for path in earlier_results(options.out) if path.suffix == ".csv"}
    if options.tracks and options.tracks.resolve() in replaced:
        raise InputError(
            f"The results would replace {options.tracks} itself. Choose another --out."
        )
    prepare_folder(options.out, options.overwrite)
    with _progress_bar() as progress:
        results = finish(start.changed_to(start.inputs, settings), progress)
        report = export_results(
            results,
            options.out,
            movie=movie,
            figures=options.figures,
            overwrite=True,
            progress=progress,
        )
    for note in results.inputs.tracks.source.notes:
        _say(f"Note: {note}")
    for reason, count in summary.left_out(results).items():
        _say(f"Left out: {count:,} {reason}")
    for warning in summary.warnings(results):
        _say(f"Warning: {warning}")
    print(*summary.findings(results), f"Report: {report}", sep="\n")
    return 0


def _tracks(options: argparse.Namespace) -> int:
    from .io.inputs import open_files
    from .io.saved.result_tables import spreadsheet_safe
    from .summary import describe_source

    inputs = open_files(_files(options))[0].inputs
    _say(
        "\n".join(
            [*describe_source(inputs.tracks), *(f"Warning: {text}" for text in inputs.warnings)]
        )
    )
    spreadsheet_safe(inputs.tracks.table).to_csv(sys.stdout, index=False, lineterminator="\n")
    return 0


def _batch(options: argparse.Namespace) -> int:
    from .study.batch import run_study

    with _progress_bar() as progress:
        study = run_study(
            options.study,
            options.out,
            options.settings,
            jobs=options.jobs,
            overwrite=options.overwrite,
            progress=progress,
        )
    for note in study.notes:
        _say(f"Note: {note}")
    for name, why in study.failures.items():
        _say(f"Failed: {name}: {why}")
    print(f"{study.describe()}.", f"Report: {study.report}", sep="\n")
    return SOME_FAILED if study.failures else 0


def _settings(_: argparse.Namespace) -> int:
    from .settings import settings_reference

    print(settings_reference())
    return 0


def _files(options: argparse.Namespace) -> Files:
    from .io.inputs import Files

    return Files(**{field.name: getattr(options, field.name, None) for field in fields(Files)})


def _say(text: str) -> None:
    print(text, file=sys.stderr)


@contextmanager
def _progress_bar() -> Iterator[Progress]:
    from tqdm import tqdm

    from .progress import Progress

    shape = "{desc} {percentage:3.0f}%|{bar}| {elapsed}"
    with tqdm(total=100, bar_format=shape, leave=False, disable=None) as bar:

        def show(activity: str, fraction: float) -> None:
            bar.set_description_str(activity, refresh=False)
            bar.n = round(100 * fraction)
            bar.refresh()

        yield Progress(show)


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


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "woundfield",
        description="Directed and random motion of cells, and the field that pulls them.",
    )
    parser.add_argument("--version", action="version", version=version("napari-woundfield"))
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    reading = argparse.ArgumentParser(add_help=False)
    add = reading.add_argument_group("reading").add_argument
    add("--movie", type=Path, metavar="F", help="the movie, for its size and calibration")
    add("--pixel-size", type=float, metavar="UM", help="µm per pixel")
    add("--frame-interval", type=float, metavar="S", help="seconds per frame")
    add("--unit", metavar="px|um", help="the unit of the positions, whatever the file says")
    add("--columns", type=_pairs, metavar="ROLE=COLUMN,...", help="track_id, frame, time, x, y")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    add("--channel", type=int, metavar="N", help="the movie's channel, from 0")
    add("--axes", metavar="TZYX", help="the movie's axes, if it does not name them")

    writing = argparse.ArgumentParser(add_help=False)
    writing.add_argument("--out", type=Path, required=True, metavar="DIR", help="where results go")
    writing.add_argument("--settings", type=Path, metavar="F", help="settings saved from the dock")
    writing.add_argument("--overwrite", action="store_true", help="replace earlier results")

    view = commands.add_parser("view", help="open napari with the dock")
    view.add_argument(
        "files", nargs="*", type=Path, metavar="FILE", help="tracks, a movie or an analysis"
    )
    view.add_argument("--sample", action="store_true", help="show a simulated wound, analysed")
    view.set_defaults(command=_view)

    run = commands.add_parser(
        "run", parents=[writing, reading], help="analyse one movie with no screen"
    )
    run.add_argument(
        "tracks", nargs="?", type=Path, metavar="TRACKS", help="tracks or a saved analysis"
    )
    run.add_argument("--sample", action="store_true", help="analyse a simulated wound")
    run.add_argument("--domain", type=Path, metavar="F", help="the tissue, as a mask or ImageJ ROI")
    run.add_argument(
        "--wound", metavar="X,Y|F", help="a point in the track file's unit, an ROI or a table"
    )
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
    run.set_defaults(command=_run)

    tracks = commands.add_parser(
        "tracks", parents=[reading], help="print a track file as it is read"
    )
    tracks.add_argument("tracks", type=Path, metavar="FILE")
    tracks.set_defaults(command=_tracks)

    batch = commands.add_parser(
        "batch", parents=[writing], help="analyse a study and compare its conditions"
    )
    batch.add_argument(
        "study", type=Path, metavar="STUDY.csv", help="a row per movie: tracks, condition, ..."
    )
    batch.add_argument(
        "--jobs", type=int, metavar="N", help="movies at once; by default one per core"
    )
    batch.set_defaults(command=_batch)

    commands.add_parser("settings", help="list every setting").set_defaults(command=_settings)
    return parser
