"""What each command does. Slow imports wait inside the command that needs them."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING

from ..common.errors import InputError
from .interrupts import finish_once_reported

if TYPE_CHECKING:
    from ..common.progress import Progress
    from ..report.drawing_process import DrawingProcess
    from ..work.opening import Files

SOME_FAILED = 1


def view(options: argparse.Namespace) -> int:
    for path in options.files:
        if not path.exists():
            raise InputError(f"{path} was not found. Check its name.")
    if sys.platform != "linux" or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY"))):
        from ..gui.launch import launch

        launch(options.files, options.sample_name)
        return 0
    if options.or_run is None:
        raise InputError(
            "There is no display to open a window on. `woundfield run` does the whole analysis "
            "without one; try `woundfield run --sample --out results`."
        )
    return _run_instead(options.files, options.sample_name or "wound", options.or_run)


def run(options: argparse.Namespace) -> int:
    if options.movie and not (options.tracks or options.sample_name):
        raise _no_tracks(f"{options.movie.name} comes with no track file.")
    if (options.tracks is None) != bool(options.sample_name):
        raise InputError("Give either a track file or --sample.")
    from ..report.drawing_process import DrawingProcess

    with DrawingProcess(wanted=options.own_process) as drawing:
        return _analyse(
            _files(options),
            options.out,
            options.settings,
            options.changes,
            options.figures,
            options.overwrite,
            options.video,
            drawing,
        )


def _run_instead(paths: Sequence[Path], sample: str, out: Path) -> int:
    from ..io.atomic import unused_path
    from ..io.file_roles import role_of
    from ..work.opening import Files

    named: dict[str, Path] = {}
    for path in paths:
        role = "tracks" if (found := role_of(path)) in (None, "analysis") else str(found)
        if role == "study":
            raise InputError(f"{path.name} is a study table. Give it to `woundfield batch`.")
        if named.setdefault(role, path) != path:
            raise InputError(
                f"Both {named[role].name} and {path.name} look like the {role}. Name one of them, "
                "or say which is which with `woundfield run`."
            )
    if paths and "tracks" not in named:
        raise _no_tracks("None of these files looks like tracks. Name a track file as well.")
    _say("There is no screen, so the analysis runs without a window.")
    wound = str(named["wound"]) if "wound" in named else None
    files = Files(
        named.get("tracks"), named.get("movie"), named.get("domain"), wound, sample_name=sample
    )
    return _analyse(files, unused_path(out), named.get("settings"), {}, ("png",), False)


def _analyse(
    files: Files,
    out: Path,
    settings_file: Path | None,
    changes: dict[str, str | None],
    figures: Sequence[str],
    overwrite: bool,
    video: bool = False,
    drawing: DrawingProcess | None = None,
) -> int:
    from ..analysis import summary
    from ..analysis.outdated import changes_since_saved
    from ..analysis.results import finish
    from ..field.cost import describe_cost
    from ..io.saved.results_folder import ResultsFolder
    from ..io.saved.settings_file import load_settings
    from ..report.folder import check_export, export_to
    from ..work.opening import open_work, with_corrections
    from ..work.work_file import extras_to_save

    work, saved = open_work(files)
    settings = work.settings
    if settings_file:
        settings = load_settings(settings_file, work.length_unit)
    settings = settings.but(**changes)
    inputs = files.tracks, files.movie, files.domain, files.wound, settings_file
    target = ResultsFolder(out, "movie", [Path(path) for path in inputs if path], overwrite)
    check_export(target, figures, video)
    finish_once_reported(out)
    with _progress_bar() as progress:
        start = with_corrections(work, files, progress).with_settings(settings).results(saved)
        if cost := describe_cost(start.inputs.cut_domain, settings.field):
            _say(f"Note: {cost}")
        results = finish(start.renewed(), progress)
        view = extras_to_save(work)
        report = export_to(
            target, results, work.movie, figures, progress, view, video, drawing=drawing
        )
    renewals = changes_since_saved(start, results)
    for note in (*results.inputs.tracks.source.notes, *renewals, *target.notes):
        _say(f"Note: {note}")
    for reason, count in summary.left_out(results).items():
        _say(f"Left out: {count:,} {reason}")
    for warning in summary.warnings(results):
        _say(f"Warning: {warning}")
    print(*summary.findings(results), f"Report: {report}", sep="\n")
    return 0


def tracks(options: argparse.Namespace) -> int:
    from ..analysis.summary import describe_source
    from ..io.saved.csv_file import spreadsheet_safe
    from ..work.opening import open_work

    inputs = open_work(_files(options))[0].inputs
    _say(
        "\n".join(
            [*describe_source(inputs.tracks), *(f"Warning: {text}" for text in inputs.warnings)]
        )
    )
    spreadsheet_safe(inputs.tracks.table).to_csv(sys.stdout, index=False, lineterminator="\n")
    return 0


def batch(options: argparse.Namespace) -> int:
    from tqdm import tqdm

    from ..study.run import run_study

    columns = "unit", "pixel_size", "frame_interval", "frame_stride", "sheet"
    finish_once_reported(options.out)
    with _progress_bar() as progress:
        study = run_study(
            options.study,
            options.out,
            options.settings,
            jobs=options.jobs,
            overwrite=options.overwrite,
            progress=progress,
            movie_column=options.movie_column,
            animal_column=options.animal_column,
            condition_column=options.condition_column,
            pair_column=options.pair_column,
            measure=options.measure,
            reference=options.reference,
            before_replacing=lambda note: tqdm.write(f"Note: {note}", sys.stderr),
            fill={name: value for name in columns if (value := getattr(options, name)) is not None},
        )
    for note in study.notes:
        _say(f"Note: {note}")
    for warning in study.warnings:
        _say(f"Warning: {warning}")
    for name, why in study.failures.items():
        _say(f"Failed: {name}: {why}")
    print(f"{study.headline}.", *study.findings, sep="\n")
    print(f"{study.describe()}.", f"Report: {study.report}", sep="\n")
    return SOME_FAILED if study.failures else 0


def settings(_: argparse.Namespace) -> int:
    from ..analysis.settings import settings_reference

    print(settings_reference())
    return 0


def _no_tracks(cause: str) -> InputError:
    from ..io.tracks.reader import HOW_TO_GET_TRACKS

    return InputError(f"{cause} {HOW_TO_GET_TRACKS}")


def _files(options: argparse.Namespace) -> Files:
    from ..work.opening import Files

    given = {field.name: getattr(options, field.name, None) for field in fields(Files)}
    return Files(
        given.pop("tracks"), **{name: each for name, each in given.items() if each is not None}
    )


def _say(text: str) -> None:
    print(text, file=sys.stderr)


@contextmanager
def _progress_bar() -> Iterator[Progress]:
    from tqdm import tqdm

    from ..common.progress import Progress

    shape = "{desc} {percentage:3.0f}%|{bar}| {elapsed}"
    with tqdm(total=100, bar_format=shape, leave=False, disable=None) as bar:

        def show(activity: str, fraction: float) -> None:
            bar.set_description_str(activity, refresh=False)
            bar.n = round(100 * fraction)
            bar.refresh()

        yield Progress(show)
