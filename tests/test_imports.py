"""The rules on imports that import-linter cannot express."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import napari_woundfield as wf

BINDINGS = {"PyQt5", "PyQt6", "PySide2", "PySide6"}
WINDOW_LIBRARIES = {"napari", "magicgui", "qtpy", "superqt", "vispy", *BINDINGS}


def imported_by(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def is_forbidden(name):
    top, *rest = name.split(".")
    private = any(part.startswith("_") and not part.endswith("__") for part in rest)
    return top in BINDINGS or (top in WINDOW_LIBRARIES and private)


def test_no_private_window_module_and_no_particular_qt_binding_is_imported():
    package = Path(wf.__file__).parent
    imports = [
        (path.relative_to(package).as_posix(), name)
        for path in package.rglob("*.py")
        for name in imported_by(path.read_text(encoding="utf-8"))
    ]
    assert any(path.count("/") > 1 and name.startswith("qtpy") for path, name in imports)
    assert [(path, name) for path, name in imports if is_forbidden(name)] == []


@pytest.mark.parametrize(
    "source",
    [
        "import napari._qt.qt_viewer",
        "from napari.layers import _source",
        "def later():\n    from PyQt6 import QtCore",
        "import PySide6",
    ],
)
def test_such_an_import_is_noticed(source):
    assert any(map(is_forbidden, imported_by(source)))


def test_the_whole_api_loads_without_a_window_library():
    script = "import sys\nfrom napari_woundfield import *\nprint(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    modules = set(loaded.stdout.split())
    assert wf.run_study.__module__ in modules
    assert not modules & WINDOW_LIBRARIES
