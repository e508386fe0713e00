"""MP4 files that PowerPoint, Keynote and browsers play.

The encoder is the FFmpeg program in the imageio-ffmpeg wheel. It runs as a process of its own, so
its licence (the GPL) stays apart from this package's, and it works while the next frame is drawn.
"""

from __future__ import annotations

import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path

import numpy as np

from ...common.errors import InputError
from ..atomic import atomic_path
from ..failures import how_to_install

_PLAYED_RATE = 30  # frames a second; slower videos repeat frames, since some players need that
# H.264 in 4:2:0 is what every player knows, and it needs an even size.
_ENCODING = (
    "-vf pad=ceil(iw/2)*2:ceil(ih/2)*2,scale=out_color_matrix=bt709,format=yuv420p,"
    # FFmpeg 9 takes these two from the frames alone, and ignores the options below.
    "setparams=color_primaries=bt709:color_trc=bt709 "
    "-c:v libx264 -profile:v high -preset veryfast -crf 20 "
    "-colorspace bt709 -color_primaries bt709 -color_trc bt709 "
    f"-r {_PLAYED_RATE} -movflags +faststart -f mp4"
)


def encoder() -> str:
    """The path of FFmpeg, or an `InputError` that says how to get it."""
    try:
        import imageio_ffmpeg

        return str(imageio_ffmpeg.get_ffmpeg_exe())
    except (ImportError, RuntimeError) as error:
        raise InputError(
            "A video needs the FFmpeg program, which was not found. "
            + how_to_install("--force-reinstall imageio-ffmpeg")
        ) from error


def write_mp4(frames: Iterator[np.ndarray], path: Path, frames_per_second: int) -> None:
    """Encode ``(rows, columns, 4)`` RGBA bytes. If ``frames`` raises, nothing is written."""
    program, first = encoder(), next(frames)
    rows, columns, _ = first.shape
    with atomic_path(path) as temporary, tempfile.TemporaryFile() as messages:
        temporary.touch()  # Python says better than FFmpeg why a folder cannot be written to
        source = f"-f rawvideo -pix_fmt rgba -s {columns}x{rows} -r {frames_per_second} -i pipe:0"
        options = f"-y -loglevel error {source} {_ENCODING}".split()
        process = subprocess.Popen(
            [program, *options, f"file:{temporary}"],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=messages,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        try:
            _feed(process, chain([first], frames))
            process.wait()
        finally:
            process.kill()
            process.communicate()
        if process.returncode:
            messages.seek(0)
            said = messages.read().decode(errors="replace").strip().splitlines()
            raise OSError(f"the encoder stopped ({said[-1] if said else process.returncode})")


def _feed(process: subprocess.Popen[bytes], frames: Iterator[np.ndarray]) -> None:
    assert process.stdin is not None
    for frame in frames:
        try:
            process.stdin.write(frame.tobytes())
        except OSError:  # the encoder has ended, and its own message says why
            break
    with suppress(OSError):
        process.stdin.close()
    process.stdin = None
