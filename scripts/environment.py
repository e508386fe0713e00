"""Sets up a fresh machine, using nothing but Python's own library."""

from __future__ import annotations

import hashlib
import json
import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
# With any other Python, some dependency has no wheel, and installing it takes a compiler.
VERSIONS = ("3.13", "3.12", "3.11", "3.14")  # in order of preference
DESCRIBE_PYTHON = (
    "import json, platform, sys, sysconfig as s; print(json.dumps([sys.executable,"
    " sys.version_info[:2], s.get_platform(), platform.machine(),"
    " s.get_config_var('Py_GIL_DISABLED')]))"
)
# The macOS that a Qt needs from each version on. Its wheels claim to run on older ones.
QT_NEEDS_MACOS = {"6.10": (13,), "6.12": (14, 4)}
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


def ask(*command: str | Path) -> subprocess.CompletedProcess[bytes]:
    """Run a Python quietly. Not in the user's folder, where it would import their ``random.py``."""
    return subprocess.run(command, capture_output=True, timeout=120, cwd=ROOT)


def has_screen() -> bool:
    return sys.platform != "linux" or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY")))


def python_of(environment: Path) -> Path:
    return environment / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")


def suitable(*command: str | Path) -> tuple[str, str] | None:
    """The program and version of the Python that ``command`` starts, if all wheels exist for it."""
    try:
        answer = ask(*command, "-c", DESCRIBE_PYTHON)
        program, (major, minor), system, machine, free_threaded = json.loads(answer.stdout)
    except (OSError, ValueError, subprocess.TimeoutExpired):
        return None
    version = f"{major}.{minor}"
    if version not in VERSIONS or free_threaded or system in ("win32", "win-arm64"):
        return None
    if version == "3.14" and system.startswith("macosx") and machine == "x86_64":
        return None  # numba stopped building for Intel Macs before it
    return program, version


def find_python() -> tuple[str, str]:
    """This Python if it is `suitable`, and otherwise another one on this computer."""
    commands = [[sys.executable]]
    for version in VERSIONS:
        commands += [
            [f"python{version}"],
            ["py", f"-{version}"],  # Windows
            [f"/Library/Frameworks/Python.framework/Versions/{version}/bin/python3"],  # macOS
        ]
    for command in (*commands, ["python3"], ["python"]):
        if found := suitable(*command):
            return found
    kind = ' Choose "Windows installer (64-bit)".' if sys.platform == "win32" else ""
    sys.exit(
        f"napari-woundfield needs Python {min(VERSIONS)} to {max(VERSIONS)} (on an Intel Mac, up "
        "to 3.13), because some of its libraries do not come ready-made for others. None that "
        f"suits was found; this one is {sys.version.split()[0]}.\n"
        f"Install Python {VERSIONS[0]} from python.org, beside the one "
        f"that you have, and run the same command again.{kind}"
    )


def is_broken(environment: Path) -> bool:
    """Whether the Python that it was made with has been removed, or replaced by another version."""
    if not (environment / "pyvenv.cfg").exists():
        return False
    # Another version still starts, but finds none of the packages.
    check = "import pip" if any(environment.glob("installed-*")) else ""
    try:
        started = ask(python_of(environment), "-c", check)
    except OSError:
        return True
    return started.returncode != 0


def make_environment(environment: Path, afresh: bool = False) -> None:
    program, version = find_python()
    if not afresh and python_of(environment).exists() and not suitable(python_of(environment)):
        sys.exit(
            f"{environment} was made with a Python that does not suit. Delete or rename that "
            "folder, and run the same command again."
        )
    if ask(program, "-m", "ensurepip", "--version").returncode:
        system_packages([f"python{version}-venv"])
    if is_linux_on_arm():
        on_debians_python = program.startswith("/usr/bin/")
        system_packages(["g++", *([f"python{version}-dev"] if on_debians_python else [])])
    run(program, "-m", "venv", *(["--clear"] if afresh else []), environment)


def is_linux_on_arm() -> bool:
    """pyamg has no wheel for it, and is compiled."""
    return sys.platform == "linux" and platform.machine() == "aarch64"


def install_options() -> list[str]:
    """For pip or uv: take ready-made packages only, and a Qt that runs on this computer."""
    options = ["--only-binary", ":all:", "--no-binary", "trackpy"]  # which is plain Python
    if is_linux_on_arm():
        options += ["--no-binary", "pyamg"]
    if sys.platform == "darwin":
        # Not platform.mac_ver(): some builds of Python call every recent macOS 10.16.
        macos = subprocess.check_output(["sw_vers", "-productVersion"], text=True).strip()
        version = tuple(map(int, macos.split(".")))
        if version < (12,):
            sys.exit(f"napari-woundfield needs macOS 12 or later, and this Mac has {macos}.")
        if too_new := [qt for qt, needed in QT_NEEDS_MACOS.items() if version < needed]:
            options += [f"PyQt6<{too_new[0]}", f"PyQt6-Qt6<{too_new[0]}"]
    return options


def project_python(extras: str) -> Path:
    """The Python of ``.venv``, with this checkout and its ``extras`` installed."""
    environment = ROOT / ".venv"
    python = python_of(environment)
    wanted = (ROOT / "pyproject.toml").read_bytes() + f"{ROOT} {extras}".encode()
    stamp = environment / f"installed-{hashlib.sha256(wanted).hexdigest()[:12]}"
    if is_broken(environment):
        print(f"The Python that {environment} was made with has changed or gone.", flush=True)
        make_environment(environment, afresh=True)
    elif not any(environment.glob("installed-*")):
        make_environment(environment)
    if not stamp.exists():
        project = [*install_options(), "--editable", f".[{extras}]"]
        print(f"Installing into {environment}. This takes a few minutes, once.", flush=True)
        run(python, "-m", "pip", "install", "--quiet", "uv")
        # uv is several times faster, but pip knows an institute's own package mirror.
        by_uv = ["-m", "uv", "pip", "install", "--quiet", "--compile-bytecode", "--python", python]
        if subprocess.call([python, *by_uv, *project], cwd=ROOT):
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
            *(["sudo"] if os.geteuid() != 0 else []),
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
