"""What every smoothed curve must be."""

import numpy as np
import pytest

from helpers.evidence import crosses_itself


def assert_sound(smoothed, index=0):
    """Finite, converged, with its ends fixed and all of its time accounted for."""
    tracks, curve = smoothed.tracks, smoothed.curve(index)
    rows = tracks.rows(index)
    assert smoothed.converged[index]
    assert np.isfinite(curve).all()
    np.testing.assert_array_equal(curve[[0, -1], :2], tracks.xy[rows][[0, -1]])
    np.testing.assert_array_equal(curve[[0, -1], 4], tracks.frames[rows][[0, -1]])
    assert (np.diff(curve[:, 4]) >= 0).all()
    length, speed = np.hypot(*np.diff(curve[:, :2], axis=0).T), np.hypot(*curve[1:, 2:4].T)
    if length.sum() > 1e-3 * smoothed.spacing:
        duration = tracks.durations[index] * tracks.calibration.time_per_frame
        assert (length / speed).sum() == pytest.approx(duration, rel=1e-4)
    if smoothed.settings.scheme == "fast" and smoothed.settings.stop == "self_intersection":
        assert not crosses_itself(curve)
