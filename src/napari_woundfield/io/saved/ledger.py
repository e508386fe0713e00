"""Which files of a folder are results of an earlier run, and so may be replaced."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any, Literal

from ...common.errors import InputError
from ..atomic import patiently, remove, write_bytes, write_text

Kind = Literal["movie", "study"]

# The first release kept no ledger. These are the files that it wrote, by the key of its summary.
_FIRST_RELEASE_FILES = {
    "software": "summary.json settings.json report.html analysis.woundfield",
    "smoothing": "smoothed.csv",
    "random_motion": "steps.csv track_measures.csv analysed_points.csv msd.csv msd_parts.csv "
    "msd_shuffled.csv figures/overlay figures/msd",
    "other_method": "msd_other_method.csv msd_parts_other_method.csv msd_shuffled_other_method.csv",
    "field": "field.tif field_arrows.csv field_samples.csv figures/field figures/samples "
    "figures/field_x figures/field_y",
    "wound": "wound_by_distance.csv wound_by_time.csv wound_rose.csv wound_common_origin.csv "
    "figures/wound",
}
_FIRST_RELEASE_STUDY = "study.json settings.json report.html movies.csv comparison.csv cells.csv"


@dataclass(frozen=True)
class Ledger:
    """A hidden list of the files that a run has written into a folder.

    Attributes
    ----------
    digests
        For each file, by its path from the folder, the contents that a run has given it. There are
        none for a file of the first release: nothing tells whether that has been edited, not even
        its date, which copying changes.
    """

    path: Path
    digests: dict[str, list[str]]

    @classmethod
    def of(cls, folder: Path, kind: Kind) -> Ledger:
        path = folder / f".woundfield-{kind}.json"
        listed = read_record(path) or _first_release(folder, kind)
        return cls(
            path,
            {
                name: digests
                for name, digests in listed.items()
                if isinstance(digests, list) and _is_inside(name)
            },
        )

    @property
    def names(self) -> list[str]:
        return list(self.digests)

    @property
    def unverifiable(self) -> list[str]:
        return [name for name, digests in self.digests.items() if not digests]

    def unchanged(self) -> dict[str, str]:
        """The listed files that are still as a run left them, with their digests."""
        folder = self.path.parent
        known = (name for name, digests in self.digests.items() if digests)
        now = {name: digest(folder / name) for name in known if (folder / name).is_file()}
        return {name: found for name, found in now.items() if found in self.digests[name]}

    @contextmanager
    def extended(self, earlier: dict[str, str], new: dict[str, str]) -> Iterator[None]:
        """List both runs' files while one replaces the other, so that a kill orphans none."""
        before = patiently(self.path.read_bytes) if self.path.exists() else None
        both = {
            name: [run[name] for run in (earlier, new) if name in run] for name in earlier | new
        }
        write_text(self.path, json.dumps(both, indent=1))
        try:
            yield
        except BaseException:
            with suppress(OSError, InputError):
                if before is None:
                    remove(self.path)
                else:
                    write_bytes(self.path, before)
            raise


def digest(path: Path) -> str:
    with patiently(lambda: path.open("rb")) as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def read_record(path: Path) -> dict[str, Any]:
    """A JSON object of our own; empty if the file is missing or is something else."""
    with suppress(OSError, ValueError):
        if isinstance(content := json.loads(patiently(path.read_bytes)), dict):
            return content
    return {}


def _is_inside(name: str) -> bool:
    """Whether a listed path stays within its folder, on every system."""
    return not {"..", "/"} & set(PurePosixPath(name).parts) and not {"\\", ":"} & set(name)


def _first_release(folder: Path, kind: Kind) -> dict[str, list[str]]:
    if kind == "study":
        if not {"software_version", "movies"} <= read_record(folder / "study.json").keys():
            return {}
        names = [*_FIRST_RELEASE_STUDY.split(), "comparison"]
    else:
        summary = read_record(folder / "summary.json")
        if not str(summary.get("software")).startswith("napari-woundfield"):
            return {}
        names = " ".join(
            text for key, text in _FIRST_RELEASE_FILES.items() if key in summary
        ).split()
        if "fingerprint" in read_record(folder / "movie.json"):
            names.append("movie.json")
    figures = [
        name + suffix for name in names if "." not in name for suffix in (".png", ".svg", ".pdf")
    ]
    return {
        name: []
        for name in names + figures
        if (folder / name).is_file()
        and (name not in figures or b"Matplotlib" in patiently((folder / name).read_bytes))
    }
