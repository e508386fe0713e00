"""Where safety copies and notes on compiled code are kept."""

from __future__ import annotations

import os
from pathlib import Path

import platformdirs


def state_folder() -> Path:
    return Path(
        os.environ.get("WOUNDFIELD_STATE_DIR")
        or platformdirs.user_state_dir("napari-woundfield", False)
    )
