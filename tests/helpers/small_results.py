"""Folders of made-up results, each file a word long."""

from napari_woundfield.io.atomic import write_text
from napari_woundfield.io.saved.results_folder import ResultsFolder

OLD = {"summary.json": "old", "msd.csv": "old", "wound.csv": "old", "figures/msd.png": "old"}
NEW = {"summary.json": "new", "msd.csv": "new", "field.tif": "new", "figures/msd.png": "new"}


def put(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        write_text(folder / name, text)


def write(folder, files, **rules):
    target = ResultsFolder(folder, **rules)
    with target.writing() as stage:
        put(stage, files)
    return target.notes


def contents(folder, hidden=False):
    found = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*")}
    return {
        name: path.read_text()
        for name, path in found.items()
        if path.is_file() and (hidden or not name.startswith("."))
    }
