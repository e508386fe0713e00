import pytest

from helpers.studies import run_quickly


@pytest.fixture
def quick(monkeypatch):
    run_quickly(monkeypatch)
