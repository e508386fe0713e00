"""Keeping a field, and getting it back."""

from pathlib import Path

import numpy as np
import pytest

import napari_woundfield as wf
from helpers.simulations import aimless
from napari_woundfield.field.stored import field_content, restore_field

FORMAT_1 = Path(__file__).parents[1] / "saved" / "format-1.woundfield"


def solved(**settings):
    chosen = wf.FieldSettings(grid_nodes=900, **settings)
    return wf.reconstruct_field(wf.smooth(aimless(0)), None, chosen)


@pytest.mark.parametrize("method", ["exact", "consensus"])
@pytest.mark.parametrize("window", [None, 6])
def test_a_restored_field_gives_the_same_vectors(method, window):
    field = solved(method=method, time_window=window)
    again = restore_field(field_content(field), field.smoothed, field.domain, field.settings)
    xy = field.smoothed.tracks.xy
    for frame in (None, 7):
        np.testing.assert_array_equal(again.at(xy, frame), field.at(xy, frame))
    assert not again.has_old_speeds


@pytest.mark.parametrize("change", ["values", "movie values", "no movie"])
def test_arrays_that_do_not_fit_are_refused(change):
    field = solved(time_window=6)
    content = field_content(field)
    if change == "no movie":
        content["movie"] = None
    else:
        part = content if change == "values" else content["movie"]
        part["values"] = part["values"][1:]
    with pytest.raises(ValueError, match="does not fit"):
        restore_field(content, field.smoothed, field.domain, field.settings)


def test_a_consensus_of_format_1_keeps_its_speeds_and_is_known_by_them():
    old = wf.load_analysis(FORMAT_1).field
    first_corners = old.grid.centres(np.arange(len(old.grid))) - 0.499999 * old.grid.cell_size
    inside = old.grid.piece_at(old.grid.to_cells(first_corners)) == np.arange(len(old.grid))
    saved_speed = old.values[old.grid.corners[inside, 0], 2]
    np.testing.assert_allclose(np.hypot(*old.at(first_corners[inside]).T), saved_speed, rtol=1e-4)
    assert old.has_old_speeds
    assert restore_field(field_content(old), old.smoothed, old.domain, old.settings).has_old_speeds
    assert not wf.reconstruct_field(old.smoothed, old.domain, old.settings).has_old_speeds
