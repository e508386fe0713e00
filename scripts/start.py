"""Install if need be, and open napari: with the files named, or else with the simulated sample.

With no screen, they are analysed into the folder ``woundfield-results`` instead.
"""

import sys
from pathlib import Path

from environment import QT_PACKAGES, has_screen, project_python, run, system_packages

if __name__ == "__main__":
    python = project_python("all")
    if has_screen():
        system_packages(QT_PACKAGES)
        print("Getting ready. After installing or updating, this takes up to a minute.", flush=True)
        run(python, "-P", "-m", "napari_woundfield.gui.background.warmup")
    view = ["view", "--or-run", "woundfield-results", *(sys.argv[1:] or ["--sample"])]
    run(python, "-P", "-m", "napari_woundfield", *view, cwd=Path.cwd())
