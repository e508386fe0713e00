"""Install the built package into a clean environment outside the checkout, and use it there.

``python scripts/check_package.py [wheel] [sdist] [git]``; by default the wheel. The wheel gets
PySide6, as in napari's own installer, and the main tests of the dock run there too.
"""

import os
import sys
import tempfile
from pathlib import Path

from environment import ROOT, on_a_screen, project_python, python_of, run

IN_NAPARI = r"""
import importlib.metadata, napari, napari_woundfield, re, sys
assert napari_woundfield.__file__.startswith(sys.prefix), napari_woundfield.__file__
description = importlib.metadata.metadata("napari-woundfield").json["description"]
assert "Lupi" in description and not re.search(r"\]\((?!http)", description), "a relative link"
viewer = napari.Viewer(show=False)
layers = viewer.open_sample("napari-woundfield", "wound")
assert [type(layer).__name__ for layer in layers] == ["Image", "Tracks"], layers
_, dock = viewer.window.add_plugin_dock_widget("napari-woundfield", "Study")
viewer.close()
"""
UNDER_PYSIDE = (
    "tests/gui/docks/test_main_job.py",
    "tests/gui/state/test_live.py::test_a_long_run_of_previews",
)


def check(kind: str, folder: Path) -> None:
    own_python = project_python("all,test,dev")
    uv = own_python, "-m", "uv", "--quiet"
    if kind == "git":
        source = f"git+{ROOT.as_uri()}"
    else:
        run(*uv, "build", "--out-dir", folder)  # the sdist, and the wheel from it
        source = next(folder.glob("*.whl" if kind == "wheel" else "*.tar.gz")).as_uri()
    python = python_of(folder / "environment")
    run(*uv, "venv", "--python", own_python, folder / "environment")
    packages = [f"napari-woundfield[all] @ {source}"]
    if kind == "wheel":
        packages = [f"napari-woundfield[test] @ {source}", "napari[pyside6]", "bermuda"]
    run(*uv, "pip", "install", "--python", python, *packages, cwd=folder)
    validate = (
        "import npe2; npe2.PluginManifest.from_distribution('napari-woundfield').validate_imports()"
    )
    run(python, "-c", validate, cwd=folder)
    run(*on_a_screen(), python, "-c", IN_NAPARI, cwd=folder)
    run(python.with_stem("woundfield"), "run", "--sample", "--out", "results", cwd=folder)
    print(f"The {kind} installs, its manifest is valid, napari lists it, and the sample runs.")
    if kind == "wheel":
        os.environ |= {"QT_API": "pyside6", "WOUNDFIELD_SLIDER_MOVES": "300"}
        run(*on_a_screen(), python, "-m", "pytest", "-q", "-n", "2", *UNDER_PYSIDE)


if __name__ == "__main__":
    for name in sys.argv[1:] or ["wheel"]:
        if name not in ("wheel", "sdist", "git"):
            sys.exit(__doc__)
        with tempfile.TemporaryDirectory() as temporary:
            check(name, Path(temporary).resolve())
