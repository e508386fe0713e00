"""A pixel size or a frame interval means what was typed, in whichever unit."""

import pytest

from helpers.commands import command
from napari_woundfield.common.errors import InputError
from napari_woundfield.io.units import typed_measure

INTERVALS = {"15": 15, "15 min": 900, "1,5min": 90, "0.25 H": 900, "500 ms": 0.5, "3e1 s/frame": 30}
SIZES = {"0,32": 0.32, "320 nm": 0.32, ".5um": 0.5, "1,243 µm/px": 1.243, "2 μm per pixel": 2}


@pytest.mark.parametrize(("name", "typed"), [("frame_interval", INTERVALS), ("pixel_size", SIZES)])
def test_units_and_decimal_commas(name, typed):
    assert {text: typed_measure(name, text) for text in typed} == typed


@pytest.mark.parametrize(
    "text", ["", "min", "15 m", "2 µm", "1:30", "1 min 30 s", "1.2.3", "1,800", "2 frames", "nan"]
)
def test_what_could_be_misread_is_refused(text):
    with pytest.raises(InputError, match="The frame interval"):
        typed_measure("frame_interval", text)


def test_the_flags_take_them_with_or_without_quotes(capsys):
    for interval in (["1,5 min"], ["1,5", "min"]):
        flags = "--pixel-size", "320nm", "--frame-interval", *interval
        said = command(capsys, "tracks", *flags, "two_tracks_px.csv").said
        assert "0.32 µm per pixel, 90 s per frame" in said
    refused = command(capsys, "tracks", "two_tracks_px.csv", "--pixel-size", "3 px")
    assert refused.code == 2 and "0.32 µm or 320 nm" in refused.said
