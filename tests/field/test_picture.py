"""The picture of the field shows a flow where there is one, and nothing where there is none."""

from dataclasses import replace

import numpy as np
import pytest

import napari_woundfield as wf
from helpers.evidence import public_folder
from helpers.simulations import tracks_of
from napari_woundfield.field.display import (
    DisplaySettings,
    field_arrows,
    speed_scale,
    streamline_player,
    streamlines,
)
from napari_woundfield.field.kinds import field_not_shown, field_to_show

CONSENSUS = wf.FieldSettings(method="consensus", grid_nodes=1500)
DISPLAY = DisplaySettings()


def walkers(seed, flow=(0, 0), cells=150, steps=12):
    rng = np.random.default_rng(seed)
    moves = rng.normal(flow, 1, (cells, steps + 1, 2)).cumsum(axis=1)
    return wf.smooth(tracks_of(*(rng.uniform(0, 200, (cells, 1, 2)) + moves), frame_interval=30))


def test_the_chance_speed_is_that_of_the_mean_of_unrelated_cells():
    smoothed = walkers(0)
    field = wf.reconstruct_field(smoothed, settings=CONSENSUS.but(consensus_strength=10))
    tracks = smoothed.tracks
    net = tracks.xy[tracks.offsets[1:] - 1] - tracks.xy[tracks.offsets[:-1]]
    expected = np.sqrt((net**2).sum()) / (30 * tracks.durations.sum())
    assert field.chance_speed_at([(100, 100)])[0] == pytest.approx(expected, rel=0.2)


def test_about_one_arrow_in_twenty_is_clear_by_chance_even_when_few_cells_are_averaged():
    settings = CONSENSUS.but(consensus_strength=0.08)
    fields = (wf.reconstruct_field(walkers(seed), settings=settings) for seed in range(12))
    assert 0.01 < np.mean([field_arrows(each, DISPLAY).is_clear.mean() for each in fields]) < 0.09


def test_a_control_has_specks_and_no_streamlines_unless_fading_is_off():
    field = wf.reconstruct_field(walkers(0), settings=CONSENSUS)
    arrows = field_arrows(field, DISPLAY)
    assert not arrows.is_clear.any() and arrows.level.max() < 0.3
    assert np.hypot(*arrows.extent.T).max() < 0.15 * arrows.spacing
    assert streamlines(field, DISPLAY) == []
    assert field_arrows(field, DISPLAY.but(fade_unsupported=False)).is_clear.all()


def test_a_flow_is_clear_and_its_colours_match_the_bar():
    field = wf.reconstruct_field(walkers(0, flow=(0.5, 0)), settings=CONSENSUS)
    arrows, scale = field_arrows(field, DISPLAY), speed_scale(field)
    assert arrows.is_clear.all() and scale.label == "net speed (px/min)"
    assert np.median(arrows.level * scale.top) == pytest.approx(1, rel=0.1)
    assert all(line[-1, 0] > line[0, 0] for line in streamlines(field, DISPLAY))


def test_played_streamlines_turn_with_the_cells_and_are_shared_by_neighbouring_frames():
    x = np.r_[0:60:3, 60:0:-3]
    paths = [
        np.column_stack([x + 9 * (row % 5), 3 * row + 0.2 * np.arange(40)]) for row in range(30)
    ]
    field = wf.reconstruct_field(wf.smooth(tracks_of(*paths)), None, CONSENSUS.but(time_window=16))
    play = streamline_player(field, DISPLAY)
    for frame, way in ((8, 1), (32, -1)):
        assert {np.sign(line[-1, 0] - line[0, 0]) for line in play(frame)} == {way}
    assert play(8) is play(9) and play(500) == []
    # The two ways cancel over the whole movie, and its score says nothing of the windows.
    assert field_arrows(field.with_score(field.prediction()), DISPLAY, 8).is_clear.any()


@pytest.mark.parametrize(("flow", "consensus"), [((0.3, 0), True), ((4, 0), False)])
def test_the_consensus_stands_in_for_a_noisy_exact_field_unless_that_was_chosen(flow, consensus):
    field = wf.reconstruct_field(walkers(0, flow), settings=wf.FieldSettings(grid_nodes=4000))
    score, progress = field.prediction(), wf.Progress()
    shown = field_to_show(field, score, 0, progress)
    assert shown.net_velocity == consensus == (shown is not field)
    assert field_not_shown(field, shown, 0, progress).net_velocity != consensus
    chosen = replace(field, settings=field.settings.but(method="exact"))
    assert field_to_show(chosen, score, 0, progress) is chosen


@pytest.mark.parametrize("method", ["exact", "consensus"])
def test_a_field_that_scores_like_a_guess_shows_no_flow(method):
    settings = CONSENSUS.but(method=method, consensus_strength=0.03)
    field = wf.reconstruct_field(walkers(1), settings=settings)
    scored, display = field.with_score(field.prediction()), DISPLAY.but(show_streamlines=True)
    assert scored.score.p_value > 0.05 and field_arrows(field, display).is_clear.any()
    assert not field_arrows(scored, display).is_clear.any() and not streamlines(scored, display)
    assert field_arrows(scored, display.but(fade_unsupported=False)).is_clear.all()


def test_the_averaging_is_given_as_the_length_over_which_it_decays():
    # Beyond a crowd that moves, the speed among still cells falls by e over that length.
    places = np.mgrid[1:200:2.0, 1:50:2.0].reshape(2, -1).T
    paths = [[(x, y - 0.5), (x + 0.01 * (x < 40), y + 0.5)] for x, y in places]
    settings = CONSENSUS.but(consensus_strength=0.2)
    field = wf.reconstruct_field(wf.smooth(tracks_of(*paths)), np.ones((50, 200)), settings)
    near, far = field.at([(70, 25), (90, 25)])[:, 0]
    assert field.describe().endswith("averaged over about 20 px")
    assert near / far == pytest.approx(np.e, rel=0.05)


@pytest.mark.skipif(public_folder() is None, reason="the public files are absent")
@pytest.mark.parametrize("movie", [2, 3, 4])
def test_real_t_cells_flow_to_a_tumour_and_their_controls_look_empty(movie):
    def arrows_of(kind):
        tracks = wf.read_tracks(public_folder() / f"tcell-tumouroid/derived_{kind}_{movie}.csv")
        return field_arrows(wf.reconstruct_field(wf.smooth(tracks), None, CONSENSUS), DISPLAY)

    tumour = arrows_of("tumour")
    assert tumour.is_clear.mean() > 0.9 and (tumour.velocity[:, 0] < 0).all()
    assert arrows_of("control").is_clear.mean() < 0.05
