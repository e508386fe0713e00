"""Everything that has been released keeps working. Lines are only ever added to the list."""

import contextlib
import dataclasses
import functools
import inspect
import io
import re
from pathlib import Path

import pytest

import napari_woundfield as wf
from napari_woundfield.cli import main

RELEASED = Path(__file__).with_name("released.txt").read_text(encoding="utf-8").splitlines()


@functools.cache
def flags_of(command):
    """The flags that a command's help lists, leaving out those it only mentions."""
    with contextlib.redirect_stdout(io.StringIO()) as shown, contextlib.suppress(SystemExit):
        main([command, "--help"])
    plain = re.sub(r"\x1b\[[\d;]*m", "", shown.getvalue())
    listed = re.findall(r"^  (-.*?)(?:  |$)", plain, flags=re.MULTILINE)
    return set(re.findall(r"--[\w-]+", " ".join(listed)))


def has_attribute(owner, name):
    fields = dataclasses.fields(owner) if dataclasses.is_dataclass(owner) else ()
    declared = {field.name for field in fields} | set(getattr(owner, "model_fields", ()))
    return name in declared or hasattr(owner, name)


def takes(function, name, position):
    parameters = inspect.signature(function).parameters
    if (parameter := parameters.get(name)) is None:
        return False
    if position is None:
        return parameter.kind in (parameter.KEYWORD_ONLY, parameter.POSITIONAL_OR_KEYWORD)
    in_place = list(parameters).index(name) == int(position)
    return in_place and parameter.kind is parameter.POSITIONAL_OR_KEYWORD


def holds(line):
    if match := re.fullmatch(r"setting (\w+)", line):
        return match[1] in wf.Settings().flat()
    if match := re.fullmatch(r"(\w+) (--[\w-]+)", line):
        return match[2] in flags_of(match[1])
    match = re.fullmatch(r"(\w+)(?:\.(\w+)|\((\w+)(?: at (\d+))?\))?", line)
    assert match, f"{line!r} is not a kind of line that is checked"
    name, attribute, parameter, position = match.groups()
    if name not in wf.__all__:
        return False
    offered = getattr(wf, name)
    if attribute:
        return has_attribute(offered, attribute)
    return takes(offered, parameter, position) if parameter else True


def test_all_that_was_released_is_still_offered():
    assert len(RELEASED) >= 643
    assert [line for line in RELEASED if not holds(line)] == []


def test_arguments_added_since_are_optional():
    named = (re.match(r"(\w+)\((\w+)", line) for line in RELEASED)
    released = {match.groups() for match in named if match}
    required = {
        (name, parameter.name)
        for name in {name for name, _ in released}
        for parameter in inspect.signature(getattr(wf, name)).parameters.values()
        if parameter.default is parameter.empty
        and parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
    }
    assert required - released == set()


@pytest.mark.parametrize(
    "line",
    [
        "read_nothing",
        "Tracks.nothing",
        "Settings.nothing",
        "read_movie(nothing)",
        "read_movie(axes at 1)",
        "read_movie(position at 3)",
        "run --pixel",
        "settings --out",
        "nothing --help",
        "setting nothing",
    ],
)
def test_a_broken_promise_is_noticed(line):
    assert not holds(line)
