"""The public sets that are studies, as tables beside nothing but the results."""

import pandas as pd


def galvanotaxis(public, folder):
    """Field on against off. The two movies of one line and day are a pair."""
    rows = []
    for path in sorted((public / "galvanotaxis").glob("derived_*.csv")):
        _, line, day, field = path.stem.split("_")
        pair = f"{line} {day}"
        rows.append({"name": f"{pair} {field}", "tracks": path, "condition": field, "pair": pair})
    table = pd.DataFrame(rows).assign(frame_interval=60, landmarks="still")
    table.to_csv(folder / "galvanotaxis.csv", index=False)
    return folder / "galvanotaxis.csv"


def tumouroid(public, folder):
    """The tumouroid is out of view, and the line x = 0 stands for it, in the controls too."""
    (folder / "edge.csv").write_text("x_um,y_um\n0,-1000\n0,2000\n")
    rows = []
    for path in sorted((public / "tcell-tumouroid").glob("derived_*.csv")):
        _, condition, number = path.stem.split("_")
        rows.append({"name": f"{condition} {number}", "tracks": path, "condition": condition})
    table = pd.DataFrame(rows).assign(frame_interval=20, wound="edge.csv")
    table.to_csv(folder / "tumouroid.csv", index=False)
    return folder / "tumouroid.csv"
