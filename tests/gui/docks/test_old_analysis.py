"""The dock shows an earlier version's analysis as it was saved, until Analyse is pressed."""

from pathlib import Path

SAVED = Path(__file__).parents[2] / "saved"


def test_the_saved_headline_stands_over_the_one_that_a_new_run_gives(window):
    window.open(SAVED / "format-2-flow-and-jump.woundfield")
    assert window.text("headline") == "Cells flow toward the wound, or the tissue drifts"
    warning = window.text("outdated")
    headline = window.analyse().finding.headline
    assert f"would say “{headline}”" in warning and "counted jumps" in warning
    assert (window.text("headline"), window.text("outdated")) == (headline, "")


def test_the_saved_verdict_and_radius_stay_until_a_new_run(window):
    opened = window.open(SAVED / "format-1-persistent.woundfield")
    assert "more persistent than chance" in window.text("random_motion_result")
    assert "“no verdict”" in window.text("outdated") and "radius" in window.text("outdated")
    assert window.analyse().wound_radius > opened.wound_radius
    assert "no verdict" in window.text("random_motion_result") and window.text("outdated") == ""
