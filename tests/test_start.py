"""The start script finds a Python that has wheels for everything, or says which to get."""

import importlib.util
import json
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
spec = importlib.util.spec_from_file_location("environment", ROOT / "scripts" / "environment.py")
environment = importlib.util.module_from_spec(spec)
spec.loader.exec_module(environment)


def install(monkeypatch, pythons):
    """Imitate a computer on which only these commands start a Python."""

    def run(command, **_):
        name = " ".join(map(str, command[:-2]))
        if name not in pythons:
            raise FileNotFoundError(name)
        answer = pythons[name] and json.dumps([f"program of {name}", *pythons[name]])
        return subprocess.CompletedProcess(command, 0, answer)

    monkeypatch.setattr(subprocess, "run", run)


def test_a_real_python_is_asked(monkeypatch):
    version = "{}.{}".format(*sys.version_info)
    monkeypatch.setattr(environment, "VERSIONS", (version,))
    assert environment.find_python() == (sys.executable, version)
    assert environment.suitable("no-such-python") is None


@pytest.mark.parametrize(
    "own",
    [
        ((3, 14), "win-amd64", 0),
        ((3, 9), "macosx-10.9-universal2", None),
        ((3, 13), "win-amd64", 1),
        ((3, 13), "win32", 0),
    ],
)
def test_another_python_is_found_or_asked_for(monkeypatch, own):
    pythons = {sys.executable: own, "py -3.13": "", "python3": ""}  # these two only print an error
    install(monkeypatch, pythons)
    with pytest.raises(SystemExit, match=r"Install Python 3\.13 from python\.org"):
        environment.find_python()
    pythons["py -3.12"] = (3, 12), "win-amd64", None
    assert environment.find_python() == ("program of py -3.12", "3.12")


def test_an_environment_of_an_unsuitable_python_is_named_and_left(monkeypatch, tmp_path):
    (python := environment.python_of(tmp_path)).parent.mkdir()
    python.touch()
    install(monkeypatch, {"python": ((3, 12), "linux", 0), str(python): ((3, 14), "linux", 0)})
    with pytest.raises(SystemExit, match="Delete or rename"):
        environment.make_environment(tmp_path)


def test_the_package_declares_the_same_versions():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    declared = [each.split()[-1] for each in project["classifiers"] if "Python :: 3." in each]
    assert sorted(environment.VERSIONS) == declared
