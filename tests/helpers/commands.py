"""Running `woundfield tracks` in the test's own process, on the small imitated files."""

import io
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from napari_woundfield.cli import main

FAULTS = Path(__file__).parents[1] / "faults"


class Printed(NamedTuple):
    code: int
    table: pd.DataFrame | None
    said: str


def command(capsys, *arguments):
    """An argument that names one of the small files stands for its path."""
    words = [str(FAULTS / each if (FAULTS / str(each)).exists() else each) for each in arguments]
    code = main(words)
    out, said = capsys.readouterr()
    has_table = code == 0 and words[0] == "tracks"
    return Printed(code, pd.read_csv(io.StringIO(out)) if has_table else None, said)
