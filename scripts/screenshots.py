"""Regenerate the pictures in docs/images from the real window, on simulated data."""

import os
import sys
import tempfile
from pathlib import Path

from environment import ROOT, on_a_screen, project_python, run

IMAGES = ROOT / "docs" / "images"


def take_all(folder: Path) -> None:
    sys.path.insert(0, str(ROOT / "tests"))
    os.environ["WOUNDFIELD_STATE_DIR"] = str(folder / "state")
    import numpy as np
    import tifffile

    import napari_woundfield as wf
    from helpers.window import Window, pause
    from napari_woundfield.gui.launch import open_window

    sample = wf.simulate_macrophages()
    sample.tracks.table.rename(columns={"x": "x_um", "y": "y_um"}).to_csv(
        folder / "simulated_tracks.csv", index=False
    )
    tifffile.imwrite(
        folder / "simulated_movie.tif",
        np.stack([sample.movie, sample.tissue], axis=1).compute(),
        imagej=True,
        resolution=(2, 2),
        metadata={"axes": "TCYX", "unit": "um", "finterval": 30},
    )
    window = Window(*open_window(sorted(folder.glob("simulated_*"))), small_grid=False)
    viewer = window.viewer
    window.dock.window().showNormal()

    def take(name: str, size: tuple[int, int] = (1366, 768), fit: bool = True) -> None:
        from PIL import Image

        viewer.window.resize(*size)
        window.settle()
        if fit:
            window.controller.display.fit()
        pause(1.5)
        picture = Image.fromarray(viewer.screenshot(canvas_only=False, flash=False)).convert("RGB")
        picture.save(IMAGES / f"{name}.png", optimize=True)

    take("opened")
    window.set("wound_coordinates", "100, 117")
    window.set("drift", "by channel 1")
    window.analyse()
    window.click("view_random")
    take("analysed")
    window.click("view_domain")
    window.choose("domain_from", "Area around the tracks")
    window.settle()
    window.click("cut_out")
    take("domain")
    window.click("undo")
    window.click("view_field")
    window.click("show_plots")
    viewer.window.dock_widgets["Wound field plots"].setCurrentIndex(2)
    take("overview", (1680, 1050))
    window.click("view_tracks")
    window.settle()
    window.click("next_doubtful")
    take("track", (1680, 920), fit=False)
    viewer.close()


if __name__ == "__main__":
    if sys.argv[1:] == ["--installed"]:
        with tempfile.TemporaryDirectory() as temporary:
            take_all(Path(temporary))
    else:
        run(*on_a_screen(), project_python("all,test,dev"), __file__, "--installed")
