import numpy as np

import napari_woundfield as wf
from napari_woundfield.motion.parts import find_parts
from napari_woundfield.motion.preview import preview_parts
from napari_woundfield.motion.settings import MotionSettings


def test_previewed_parts_are_the_final_ones():
    tracks, settings = wf.simulate_wound(cells=8).tracks, MotionSettings()
    earlier = wf.smooth(tracks)
    final = find_parts(wf.smooth(tracks, wf.SmoothingSettings(widest_loop=4)), settings)
    np.testing.assert_array_equal(preview_parts(earlier, 4, settings).random, final.random)
    assert final.random.sum() < find_parts(earlier, settings).random.sum()
    assert preview_parts(earlier, 4, settings.but(random_method="disappearing")) is None
