"""The start script finds a Python that has wheels for everything, or says which to get."""

import importlib.util
import json
import subprocess
import sys
import tomllib
import venv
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
        ((3, 15), "win-amd64", "AMD64", 0),
        ((3, 14), "macosx-10.15-universal2", "x86_64", 0),
        ((3, 9), "macosx-10.9-universal2", "arm64", None),
        ((3, 13), "win-amd64", "AMD64", 1),
        ((3, 13), "win32", "AMD64", 0),
    ],
)
def test_another_python_is_found_or_asked_for(monkeypatch, own):
    pythons = {sys.executable: own, "py -3.13": "", "python3": ""}  # these two only print an error
    install(monkeypatch, pythons)
    with pytest.raises(SystemExit, match=r"Install Python 3\.13 from python\.org"):
        environment.find_python()
    pythons["py -3.14"] = (3, 14), "win-amd64", "AMD64", 0
    assert environment.find_python() == ("program of py -3.14", "3.14")
    pythons["py -3.12"] = (3, 12), "win-amd64", "AMD64", None
    assert environment.find_python() == ("program of py -3.12", "3.12")


def test_an_environment_of_an_unsuitable_python_is_named_and_left(monkeypatch, tmp_path):
    (python := environment.python_of(tmp_path)).parent.mkdir()
    python.touch()
    linux = "linux", "x86_64", 0
    install(monkeypatch, {"python": ((3, 12), *linux), str(python): ((3, 15), *linux)})
    with pytest.raises(SystemExit, match="Delete or rename"):
        environment.make_environment(tmp_path)


@pytest.mark.skipif(sys.platform == "win32", reason="there the program is a copy, not a link")
def test_an_environment_whose_python_has_changed_or_gone_is_broken(tmp_path):
    assert not environment.is_broken(tmp_path)  # no other folder is ever cleared
    venv.create(tmp_path, symlinks=True)
    assert not environment.is_broken(tmp_path)
    (tmp_path / "installed-0").touch()  # but none of its packages is found
    assert environment.is_broken(tmp_path)
    (tmp_path / "installed-0").unlink()
    environment.python_of(tmp_path).unlink()
    environment.python_of(tmp_path).symlink_to(tmp_path / "gone")
    assert environment.is_broken(tmp_path)


def test_each_mac_gets_a_qt_that_runs_on_it(monkeypatch):
    def limits(macos):
        monkeypatch.setattr(subprocess, "check_output", lambda *_, **__: f"{macos}\n")
        return [each for each in environment.install_options() if each.startswith("PyQt6-Qt6")]

    monkeypatch.setattr(sys, "platform", "darwin")
    assert limits("12.7.6") == ["PyQt6-Qt6<6.10"]
    assert limits("13.0") == limits("14.3.1") == ["PyQt6-Qt6<6.12"]
    assert limits("14.4") == limits("26.0") == []
    with pytest.raises(SystemExit, match="needs macOS 12"):
        limits("11.7.10")


def test_the_package_declares_the_same_versions():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    declared = [each.split()[-1] for each in project["classifiers"] if "Python :: 3." in each]
    assert sorted(environment.VERSIONS) == declared
