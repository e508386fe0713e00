"""The finding on every real set with a known attractant, and on the controls."""

import re
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import napari_woundfield as wf
from helpers.real_wounds import PUBLISHED_SPEEDS, SETS, findings, galvanotaxis, read
from helpers.wound_shapes import mock_wounds
from napari_woundfield.response.judge import judge

VALIDATION = (Path(__file__).parents[2] / "docs" / "validation.md").read_text(encoding="utf-8")


def tally(headlines):
    counts = Counter(headlines)
    if len(headlines) == 1:
        return headlines[0]
    return "; ".join(f"{headline} ({count})" for headline, count in counts.most_common())


@pytest.mark.parametrize("name", SETS)
def test_the_manual_gives_the_headlines_that_are_found(public_data, name):
    row = re.search(rf"^\| {re.escape(name)} \|.*", VALIDATION, re.MULTILINE)[0]
    marked, unmarked = zip(*(findings(public_data, movie) for movie in SETS[name][1]), strict=True)
    found = [tally([each.headline for each in kind]) for kind in (marked, unmarked)]
    assert [cell.strip() for cell in row.split("|")[3:5]] == found


MISSED = {
    "Receptor traffic": pytest.mark.xfail(strict=True, reason="little of its approach is seen")
}


@pytest.mark.parametrize("name", [pytest.param(name, marks=MISSED.get(name, ())) for name in SETS])
def test_every_wound_is_found_and_no_control_is_called_attracted(public_data, name):
    has_attractant, movies = SETS[name]
    for movie in movies:
        marked, unmarked = findings(public_data, movie)
        assert not marked.wound_is_off
        if has_attractant:
            assert marked.verdict in ("attracted", "attracted or drifting")
            assert marked.verdict == "attracted" or marked.approach.could_be_drift
        else:
            assert "attracted" not in (marked.verdict, unmarked.verdict)
            assert unmarked.place is None


def test_mock_wounds_on_the_real_controls_earn_no_verdict(public_data):
    found = []
    for movie in (
        movie for is_pulled, movies in SETS.values() if not is_pulled for movie in movies
    ):
        shared = findings(public_data, movie)[0].attraction
        found += [judge(shared, mock, movie.still_cells) for mock in mock_wounds(shared.steps.view)]
    for verdict in ("attracted", "repelled"):
        assert np.mean([each.verdict == verdict for each in found]) <= 0.02


@pytest.mark.parametrize("name", ["Tail fin", "Field on, drift left in"])
def test_pauses_show_the_real_one_sided_pulls(public_data, name):
    for movie in SETS[name][1]:
        marked = findings(public_data, movie)[0]
        assert marked.verdict == "attracted" and marked.gain_while_crawling.value > 0


@pytest.mark.parametrize("line", PUBLISHED_SPEEDS)
def test_with_still_cells_the_speeds_are_the_published_ones(public_data, line):
    speeds = [findings(public_data, movie)[0].speed for movie in galvanotaxis("on", [line])]
    assert np.mean(speeds) == pytest.approx(np.mean(PUBLISHED_SPEEDS[line]), rel=0.2)


def test_the_swarm_is_placed_at_the_authors_centre_and_a_mark_elsewhere_is_noticed(public_data):
    (movie,) = SETS["Neutrophil swarm"][1]
    tracks, centre = read(public_data, movie)
    assert centre.distance(np.array([findings(public_data, movie)[1].place]))[0] < 14
    assert wf.judge_attraction(tracks, centre.shifted((0, 110))).wound_is_off


def test_one_jump_among_real_points_leaves_the_verdict_on_random_motion(public_data):
    tracks, _ = read(public_data, SETS["Scratch"][1][0])
    sound = wf.random_motion(wf.smooth(tracks))
    xy = tracks.xy.copy()
    xy[sound.parts.first[np.argmax(sound.parts.last - sound.parts.first)] + 2] += 2000
    found = wf.random_motion(wf.smooth(tracks.moved_to(xy)))
    assert found.verdict == sound.verdict and found.alpha == pytest.approx(sound.alpha, abs=0.03)
