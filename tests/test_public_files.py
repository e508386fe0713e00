"""Somebody else can fetch every public file that the tests use."""

import re
import tomllib
from pathlib import Path

TESTS = Path(__file__).parent
SOURCES = tomllib.loads((TESTS / "public_files.toml").read_text(encoding="utf-8"))["source"]


def test_each_source_is_exact_and_credited():
    for source in SOURCES:
        assert re.fullmatch(r"[\w.-]+/[\w.-]+", source["repository"])
        assert re.fullmatch(r"[0-9a-f]{40}", source["commit"])
        assert source["credit"] and source["licence"] and all(source["files"].values())
        assert ("derived" in source) == any("/derived_" in name for name in source["files"])


def test_the_list_has_every_file_of_the_folders_that_tests_name(public_data):
    code = "".join(path.read_text(encoding="utf-8") for path in TESTS.rglob("*.py"))
    listed = {name for source in SOURCES for name in source["files"]}
    present = {
        path.relative_to(public_data).as_posix()
        for path in public_data.glob("*/[!.]*")
        if not path.name.startswith("LICENSE")
    }
    used = {name for name in present if re.search(rf"[\"']{name.split('/')[0]}[\"'/]", code)}
    assert used and used - listed == set()
    assert listed - present == set()
