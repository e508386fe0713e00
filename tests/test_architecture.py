"""Imports flow one way, only ``gui`` knows napari and Qt, and the public names are as promised."""

import ast
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest

import napari_woundfield as wf

PACKAGE = Path(wf.__file__).parent
# A part may import those on earlier lines, and no other.
LAYERS = [
    {"errors", "limits", "kernel", "progress"},
    {"calibration", "declare"},
    {"tracks"},
    {"smoothing"},
    {"motion", "field"},
    {"settings", "sample"},
    {"analysis"},
    {"summary"},
    {"io"},
    {"report"},
    {"study"},
    {"gui"},
    {"cli"},
    {"__init__", "__main__"},
]
RANK = {part: rank for rank, parts in enumerate(LAYERS) for part in parts}
WINDOW_LIBRARIES = {"napari", "magicgui", "qtpy", "superqt", "vispy", "PyQt6", "PySide6"}


def imported_by(path):
    package = ".".join(path.relative_to(PACKAGE.parent).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from ([*module.split("."), alias.name] for alias in node.names)


@pytest.mark.parametrize(
    "part", sorted({path.relative_to(PACKAGE).parts[0] for path in PACKAGE.rglob("*.py")})
)
def test_imports_flow_one_way(part):
    own = part.removesuffix(".py")
    for path in [PACKAGE / part] if part.endswith(".py") else (PACKAGE / part).glob("*.py"):
        for top, *rest in imported_by(path):
            if top == "napari_woundfield":
                assert rest[0] == own or RANK[rest[0]] < RANK[own], f"{path.name} imports {rest[0]}"
            elif top in WINDOW_LIBRARIES:
                assert own == "gui" and not top.startswith("Py"), f"{path.name} imports {top}"
                assert not any(name.startswith("_") for name in rest), f"{path.name}: {rest}"


def test_the_whole_api_loads_without_a_window_library():
    script = "import sys\nfrom napari_woundfield import *\nprint(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    modules = set(loaded.stdout.split())
    assert "napari_woundfield.study.batch" in modules and not modules & WINDOW_LIBRARIES
