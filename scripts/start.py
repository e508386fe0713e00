"""Install if need be, and open napari: with the files named, or else with the simulated sample."""

import sys
from pathlib import Path

from environment import QT_PACKAGES, has_screen, project_python, run, system_packages

if __name__ == "__main__":
    if has_screen():
        system_packages(QT_PACKAGES)
    python = project_python("all")
    run(python, "-m", "napari_woundfield", "view", *(sys.argv[1:] or ["--sample"]), cwd=Path.cwd())
