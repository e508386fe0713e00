"""The manual's examples run, and its lists and links are complete."""

import re
import shlex
from pathlib import Path

import pytest

import napari_woundfield as wf
from helpers.studies import run_quickly
from napari_woundfield.analysis.settings import settings_reference
from napari_woundfield.cli import main

ROOT = Path(__file__).parents[1]
REFERENCE = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")


def test_the_examples_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    run_quickly(monkeypatch)
    examples, names = re.findall(r"```(python|sh)\n(.*?)```", REFERENCE, re.S), {}
    for language, code in examples:
        if language == "python":
            exec(code, names)
        else:
            for line in code.splitlines():
                assert main(shlex.split(line)[1:]) == 0, line
    assert "1 unchanged" in capsys.readouterr().out
    assert (tmp_path / "cells" / "report.html").exists()


def test_the_reference_lists_every_name_flag_and_setting(capsys):
    assert [name for name in wf.__all__ if not re.search(rf"\b{name}\b", REFERENCE)] == []
    assert settings_reference() in REFERENCE
    for command in ("view", "run", "tracks", "batch"):
        with pytest.raises(SystemExit):
            main([command, "--help"])
        flags = set(re.findall(r"--[a-z-]+", capsys.readouterr().out)) - {"--help"}
        assert flags and flags <= set(re.findall(r"--[a-z-]+", REFERENCE))


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))], ids=lambda page: page.name
)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(
        r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")
    ):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [
                re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings
            ]
