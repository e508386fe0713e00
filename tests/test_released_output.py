"""Released files keep their names and columns, and their numbers change only with the version.

After raising the version, run this file with Python to record its numbers. Give ``--unreleased``
to record them again for a version that nobody has yet.
"""

import json
import sys
import tempfile
import tomllib
from pathlib import Path

import pandas as pd
import pytest

from helpers import released_runs
from napari_woundfield.io.saved.results_folder import LONGEST_NAME

TESTS = Path(__file__).parent
RECORD = TESTS / "released_numbers.json"
VERSION = tomllib.loads((TESTS.parent / "pyproject.toml").read_text("utf-8"))["project"]["version"]


def numbers_of(folder):
    """The numbers and verdicts of the movie's summary, and the study's measures of it."""
    summary = json.loads((folder / "batch" / "movie" / "summary.json").read_bytes())
    del summary["settings"]
    movie = pd.read_csv(folder / "batch" / "movies.csv").select_dtypes("number").iloc[0]
    summary["study"] = movie.dropna().to_dict()
    flat = json.loads(pd.json_normalize(summary).iloc[0].to_json(double_precision=15))
    return {
        name: float(f"{value:.6g}") if isinstance(value, float) else value
        for name, value in flat.items()
        if isinstance(value, int | float) or name.endswith("verdict")
    }


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    released_runs.run_all(folder := tmp_path_factory.mktemp("released"))
    return folder


def test_files_keep_their_names_and_columns(folder):
    now, broken = released_runs.output_of(folder), {}
    for line in (TESTS / "released_output.txt").read_text(encoding="utf-8").splitlines():
        name, *released = line.split()
        if name not in now:
            broken[name] = "it is gone"
        elif name.endswith(".csv") and now[name][: len(released)] != released:
            broken[name] = f"it must start with {released}, and has {now[name]}"
        elif missing := set(released) - set(now[name]):
            broken[name] = f"it lacks {missing}"
    assert broken == {}


def test_no_name_is_longer_than_a_folder_is_checked_for(folder):
    for results in (folder / "run", folder / "batch" / "movie"):
        assert max(map(len, released_runs.output_of(results))) <= LONGEST_NAME


def test_results_change_only_with_the_version(folder):
    recorded, now = json.loads(RECORD.read_bytes()), numbers_of(folder)
    assert recorded["version"] == VERSION, __doc__
    changed = {
        name: (then, now.get(name))
        for name, then in recorded["numbers"].items()
        if now.get(name) != (then if isinstance(then, str) else pytest.approx(then, rel=1e-3))
    }
    assert changed == {}, __doc__


def test_the_citation_names_the_version():
    assert f"\nversion: {VERSION}\n" in (TESTS.parent / "CITATION.cff").read_text("utf-8")


if __name__ == "__main__":
    if json.loads(RECORD.read_bytes())["version"] == VERSION and "--unreleased" not in sys.argv:
        sys.exit(f"The numbers of {VERSION} are recorded. Raise the version in pyproject.toml.")
    with tempfile.TemporaryDirectory() as temporary:
        released_runs.run_all(Path(temporary))
        record = {"version": VERSION, "numbers": numbers_of(Path(temporary))}
    RECORD.write_text(json.dumps(record, indent=1) + "\n")
