"""The words say what was found, and no more."""

import numpy as np
import pytest

import napari_woundfield as wf
from macrophages import following
from napari_woundfield.common.words import rounded
from napari_woundfield.response.attraction import attraction
from napari_woundfield.response.wording import attraction_headline, attraction_sentence
from napari_woundfield.sample.point_wound import default_sample
from simulations import tracks_of


def point(x, y):
    return wf.Wound("point", [x, y])


def test_convergence_is_given_per_hour_with_its_place():
    sample = default_sample()
    found = attraction(sample.tracks)
    assert attraction_headline(found) == "Cells converge"
    assert attraction_headline(found, sample.wound) == "Cells converge on the wound"
    assert "not on the wound" in attraction_headline(found, point(0, 0))
    sentence = attraction_sentence(found, sample.wound)
    assert f"{found.convergence * 3600:.2g} per hour" in sentence and "agrees" in sentence
    assert "not been removed" in sentence
    assert "not been removed" not in attraction_sentence(found, drift_removed=True)


def test_the_tail_fin_flows_toward_its_wound_which_drift_would_mimic():
    sample = wf.simulate_wound(frames=40)
    found = attraction(sample.tracks)
    headline = attraction_headline(found, sample.wound)
    assert headline == "Cells flow toward the wound, or the tissue drifts"
    assert attraction_headline(found, sample.wound, True) == "Cells flow toward the wound"
    sentence = attraction_sentence(found, sample.wound)
    assert (
        f"left of the picture, toward the marked wound, at {found.flow_speed * 60:.2g}" in sentence
    )
    assert "would look the same" in sentence
    assert "would look the same" not in attraction_sentence(found, sample.wound, True)


@pytest.mark.parametrize(
    ("wound", "way"),
    [((0, 500), "toward"), ((0, -500), "away from"), ((500, 0), "past"), ((0, 30), "past")],
)
def test_flow_is_related_to_the_wound(wound, way):
    found = attraction(following(lambda z: 0.3j + 0 * z, 0))
    assert f"bottom of the picture, {way} the marked" in attraction_sentence(found, point(*wound))


@pytest.mark.parametrize(
    ("field", "words"),
    [(lambda z: -0.004 * z.real, "one axis"), (lambda z: 0.002 * z, "spread out")],
)
def test_other_patterns_are_named(field, words):
    sentence = attraction_sentence(attraction(following(field, 0)))
    assert words in sentence and "per 100 frames" in sentence


def test_too_little_data_says_what_it_takes():
    found = attraction(tracks_of(np.eye(2)))
    assert "Too few" in attraction_headline(found)
    assert "10 tracks" in attraction_sentence(found) and "is 1." in attraction_sentence(found)


def test_figures_have_no_exponent():
    assert list(map(rounded, (1234, -0.0000123, -0.0, 0.3))) == ["1200", "−0.000012", "0", "0.3"]
