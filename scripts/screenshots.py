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
    import napari_woundfield as wf
    from napari_woundfield.gui.launch import open_window
    from napari_woundfield.io.images.movie import save_projection
    from napari_woundfield.io.opening import sample_movie
    from window import Window, pause

    sample = wf.simulate_wound()
    sample.tracks.table.rename(columns={"x": "x_um", "y": "y_um"}).to_csv(
        folder / "simulated_tracks.csv", index=False
    )
    save_projection(sample_movie(), folder / "simulated_movie.tif")
    window = Window(*open_window(sorted(folder.glob("simulated_*"))), small_grid=False)
    viewer = window.viewer

    def take(name: str, size: tuple[int, int] = (1366, 768)) -> None:
        from PIL import Image

        viewer.window.resize(*size)
        window.settle()
        viewer.reset_view()
        pause(1.5)
        picture = Image.fromarray(viewer.screenshot(canvas_only=False, flash=False)).convert("RGB")
        picture.save(IMAGES / f"{name}.png", optimize=True)

    take("opened")
    window.analyse()
    take("analysed")
    window.choose("domain_from", "Where the movie is bright")
    window.click("cut_out")
    take("domain")
    window.session.marks.set_wound(sample.wound)
    window.layers.selection.active = window.layers["field"]
    take("overview", (1680, 920))
    window.session.inspector.select("7")
    take("track", (1680, 920))
    window.session.inspector.select(None)
    for name in ("smoothed tracks", "random parts", "cell phase", "tracks"):
        window.layers[name].visible = False
    window.set("method", "consensus")
    window.set("show_streamlines", True)
    viewer.window.dock_widgets["Wound field plots"].setCurrentIndex(2)
    take("field", (1680, 920))
    viewer.close()


if __name__ == "__main__":
    if sys.argv[1:] == ["--installed"]:
        with tempfile.TemporaryDirectory() as temporary:
            take_all(Path(temporary))
    else:
        run(*on_a_screen(), project_python("all,test,dev"), __file__, "--installed")
