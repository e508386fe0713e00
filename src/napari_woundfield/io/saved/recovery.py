"""Copies of unsaved painting and curation, so that a crash or a closed window loses neither."""

from __future__ import annotations

import hashlib
import os
import secrets
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...common.errors import InputError
from ...field.domain import Domain
from ...response.wound import Wound
from ...tracks import Tracks
from ...tracks.calibration import Calibration
from ..failures import reading
from ..state_folder import state_folder
from .archive import read_manifest, with_arrays, write_archive


def key_of(tracks: Tracks) -> str:
    """From the file's own numbers, so that the tracks are known again under another calibration."""
    positions = tracks.calibration.to_source(tracks.xy).astype(np.float32)
    return hashlib.sha256(tracks.frames.tobytes() + positions.tobytes()).hexdigest()[:20]


class Curation(NamedTuple):
    """What the user has decided about single tracks. See `Inputs`."""

    excluded: frozenset[str] = frozenset()
    checked: frozenset[str] = frozenset()
    splits: frozenset[tuple[str, int]] = frozenset()

    @classmethod
    def of(cls, holder: Any) -> Curation:
        return cls(holder.excluded, holder.checked, holder.splits)


@dataclass(frozen=True)
class Unsaved:
    """Work that an earlier window left behind, in the present unit and frames of the tracks."""

    path: Path
    when: datetime
    domain: Domain | None
    wound: Wound | None
    curation: Curation


class Recovery:
    """One window's copy of the work on one set of tracks.

    Each window writes a file of its own, so new painting never replaces an offer not yet answered.
    """

    def __init__(self, key: str) -> None:
        self.key = key
        self._path = state_folder() / "unsaved" / f"{self.key}-{secrets.token_hex(4)}.zip"

    def keep(
        self, tracks: Tracks, domain: Domain | None, wound: Wound | None, curation: Curation
    ) -> None:
        to_source, back = 1 / tracks.calibration.source_scale, -tracks.calibration.shift
        with suppress(OSError):  # the write below then says what is wrong
            self._path.parent.mkdir(parents=True, exist_ok=True)
        content = {
            "domain": domain and asdict(domain.shifted(back).scaled(to_source)),
            "wound": wound and asdict(wound.shifted(back).scaled(to_source)),
            "excluded": sorted(curation.excluded),
            "checked": sorted(curation.checked),
            "splits": sorted(curation.splits),
            "frame_stride": tracks.calibration.frame_stride,
        }
        write_archive(self._path, content)

    def forget(self) -> None:
        discard(self._path)

    def offer(self, tracks: Tracks) -> Unsaved | None:
        """The newest readable copy that another window left for these tracks."""
        others = set(self._path.parent.glob(f"{self.key}-*.zip")) - {self._path}
        scale, shift = tracks.calibration.source_scale, tracks.calibration.shift
        for path in sorted(others, key=os.path.getmtime, reverse=True):
            with suppress(InputError), reading(path, "unsaved painting"):
                content = with_arrays(path, read_manifest(path))
                domain, wound = content["domain"], content["wound"]
                return Unsaved(
                    path,
                    datetime.fromtimestamp(path.stat().st_mtime),
                    domain and Domain(**domain).scaled(scale).shifted(shift),
                    wound and Wound(**wound).scaled(scale).shifted(shift),
                    _curation(content, tracks.calibration),
                )
        return None


def _curation(content: dict[str, Any], now: Calibration) -> Curation:
    """Copies of the first release have none."""
    then = replace(now, frame_stride=content.get("frame_stride", 1))
    return Curation(
        frozenset(content.get("excluded", ())),
        frozenset(content.get("checked", ())),
        frozenset(
            (track, int(now.frames_from(then, frame))) for track, frame in content.get("splits", ())
        ),
    )


def discard(path: Path) -> None:
    with suppress(OSError):
        path.unlink()
