"""Sets up a fresh machine, using nothing but Python's own library."""

from __future__ import annotations

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
QT_PACKAGES = [
    *("libgl1", "libegl1", "libgl1-mesa-dri", "libglx-mesa0", "libdbus-1-3", "libfontconfig1"),
    *("libxkbcommon-x11-0", "libglib2.0-0", "fonts-dejavu-core"),
    *(f"libxcb-{name}" for name in ("icccm4", "image0", "keysyms1", "randr0", "render-util0")),
    *(f"libxcb-{name}" for name in ("xinerama0", "cursor0", "shape0")),
]


def run(*command: str | Path, cwd: Path = ROOT) -> None:
    """Run a command, and end with its status if it fails."""
    if status := subprocess.call([str(word) for word in command], cwd=cwd):
        sys.exit(status)


def has_screen() -> bool:
    return sys.platform != "linux" or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY")))


def python_of(environment: Path) -> Path:
    return environment / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")


def project_python(extras: str) -> Path:
    """The Python of ``.venv``, with this checkout and its ``extras`` installed."""
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("napari-woundfield needs Python 3.11 or later. Get it from python.org.")
    environment = ROOT / ".venv"
    python = python_of(environment)
    wanted = (ROOT / "pyproject.toml").read_bytes() + f"{ROOT} {extras}".encode()
    stamp = environment / f"installed-{hashlib.sha256(wanted).hexdigest()[:12]}"
    if not stamp.exists():
        print(f"Installing into {environment}. This takes a few minutes, once.", flush=True)
        if not any(environment.glob("installed-*")):
            if subprocess.call(
                [sys.executable, "-m", "ensurepip", "--version"], stdout=subprocess.DEVNULL
            ):
                system_packages([f"python3.{sys.version_info.minor}-venv"])
            run(sys.executable, "-m", "venv", environment)
        run(python, "-m", "pip", "install", "--quiet", "uv")
        # uv is several times faster, but pip knows an institute's own package mirror.
        project = ["--editable", f".[{extras}]"]
        by_uv = [
            python,
            "-m",
            "uv",
            "pip",
            "install",
            "--quiet",
            "--compile-bytecode",
            "--python",
            python,
        ]
        if subprocess.call([*by_uv, *project], cwd=ROOT):
            run(python, "-m", "pip", "install", *project)
        stamp.touch()
    return python


def system_packages(names: list[str]) -> None:
    """On Debian and Ubuntu, install those of ``names`` that are missing."""
    if sys.platform != "linux":
        return
    if not shutil.which("apt-get"):
        print(f"If no window opens, install your system's versions of: {' '.join(names)}")
        return
    query = ["dpkg-query", "--show", "--showformat", "${db:Status-Abbrev} ${Package}\n"]
    listed = subprocess.run(query, capture_output=True, text=True).stdout.splitlines()
    present = {line.split()[-1].removesuffix("t64") for line in listed if line.startswith("ii")}
    if missing := [name for name in names if name not in present]:
        print(f"Installing system packages: {' '.join(missing)}", flush=True)
        apt = [
            *["sudo"] * (os.geteuid() != 0),
            "env",
            "DEBIAN_FRONTEND=noninteractive",
            "apt-get",
            "-qq",
        ]
        subprocess.call([*apt, "update"])  # one unreachable source need not stop the rest
        run(*apt, "install", "--yes", "--no-install-recommends", *missing)


def on_a_screen() -> list[str]:
    """What goes before a command that opens windows: a virtual screen, if there is no other."""
    system_packages(QT_PACKAGES + ([] if has_screen() else ["xvfb", "xauth"]))
    return (
        []
        if has_screen()
        else ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1920x1200x24"]
    )
