"""One table with several movies or kinds of cell."""

import json
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from napari_woundfield.common.errors import ChoiceNeededError, InputError
from napari_woundfield.io.tables import read_table as tables
from napari_woundfield.io.tracks import row_values as cells
from napari_woundfield.io.tracks.read import list_groups, read_tracks
from napari_woundfield.tracks import Tracks
from napari_woundfield.work.opening import Files, open_work

FAULTS = Path(__file__).parents[2] / "faults"


def movie(seed=0, first_id=0):
    """Six simulated tracks, with columns of the kinds that trackers add."""
    rng = np.random.default_rng(seed)
    track = np.repeat(np.arange(6), 20)
    return pd.DataFrame(
        {
            "track_id": track + first_id,
            "frame": np.tile(np.arange(20), 6) + rng.integers(0, 5, 6)[track],
            "x": rng.uniform(0, 99, 120).round(3),
            "y": rng.uniform(0, 99, 120).round(3),
            "Track name": [f"Track_{seed}_{number}" for number in track],
            "mean speed": rng.uniform(1, 2, 6).round(4)[track],
            "cell type": np.where(track < 4, "macrophage", "neutrophil"),
            "area": rng.integers(80, 84, 120),
            "quality": rng.uniform(size=120),
        }
    )


@pytest.fixture
def saved(tmp_path):
    def save(*parts, shuffled=False):
        table = pd.concat(parts)
        table = table.sample(frac=1, random_state=0) if shuffled else table
        table.to_csv(tmp_path / "all.csv", index=False)
        return tmp_path / "all.csv"

    return save


def question(path, **options):
    with pytest.raises(ChoiceNeededError, match="--select") as error:
        read_tracks(path, **options)
    assert error.value.option == "select"
    return error.value


@pytest.mark.parametrize(
    ("name", "column", "sizes"),
    [
        ("imaris_two_movies.csv", "Original Image Name", {"larva_a": (1, 3), "larva_b": (1, 2)}),
        ("ids_restart_per_movie.csv", "animal", {"larva a": (2, 5), "larva b": (1, 3)}),
        ("ids_joined_across_movies.csv", "File_name", {"A": (2, 4), "B": (1, 2)}),
        ("cellprofiler_two_wells.csv", "Metadata_Well", {"A1": (1, 5), "A2": (1, 5)}),
    ],
)
def test_each_movie_is_offered_and_read(name, column, sizes):
    error = pickle.loads(pickle.dumps(question(FAULTS / name)))
    assert (error.columns, error.choices) == ((column,), tuple(sizes))
    for choice, size in sizes.items():
        tracks = read_tracks(FAULTS / name, select=error.selections[choice])
        assert (len(tracks), len(tracks.table)) == size
        assert tracks.attributes[column].tolist() == [choice] * size[0]


def test_cellprofilers_image_numbers_start_again_with_each_well():
    tracks = read_tracks(FAULTS / "cellprofiler_two_wells.csv", select={"metadata_well": "A2"})
    assert tracks.calibration.time_of(tracks.frames).tolist() == [0, 1, 2, 3, 4]


@pytest.mark.parametrize("shuffled", [False, True])
@pytest.mark.parametrize(
    ("names", "restart"),
    [(("Gruppe", "Tier"), True), (("condition", "larva"), True), (("condition", "larva"), False)],
)
def test_two_columns_together_separate_movies(saved, names, restart, shuffled):
    movies = {
        (group, str(number)): movie(seed, 0 if restart else 10 * seed)
        for seed, (group, number) in enumerate((g, n) for g in ("none", "drug") for n in (1, 2, 3))
    }
    labelled = [t.assign(**dict(zip(names, key, strict=True))) for key, t in movies.items()]
    path = saved(*labelled, shuffled=shuffled)
    error = question(path)
    assert (set(error.columns), len(error.choices)) == (set(names), 6)
    for select in error.selections.values():
        expected = movies[select[names[0]], select[names[1]]]
        np.testing.assert_array_equal(read_tracks(path, select=select).xy, expected[["x", "y"]])
    assert len(question(path, select={names[1]: 2}).choices) == 2


@pytest.mark.parametrize("shuffled", [False, True])
def test_ordinary_columns_are_attributes_and_no_question(saved, shuffled):
    table = movie()
    table["FileName"] = [f"t{frame}.tif" for frame in table["frame"]]
    tracks = read_tracks(saved(table, shuffled=shuffled))
    columns = ["track_id", "Track name", "mean speed", "cell type"]
    assert tracks.attributes.to_dict("list") == table[columns].drop_duplicates().to_dict("list")
    assert tracks.kinds()["cell type"] == ["macrophage", "neutrophil"]
    assert "mean speed" not in tracks.kinds()


def test_a_division_is_not_taken_for_a_second_movie(saved):
    table = movie()
    daughter = table[15:20].assign(x=200.0, area=90)
    assert len(read_tracks(saved(table, daughter)).table) == 115


def test_restarting_ids_are_not_blamed_on_a_tracks_name(saved):
    tracks = read_tracks(saved(movie(0), movie(1)))
    assert "two places" in tracks.source.cautions[0]


def test_each_movie_has_its_own_interval(saved):
    parts = [
        movie().assign(t_s=lambda t, step=step: t["frame"] * step, Tier=step).drop(columns="frame")
        for step in (30, 45)
    ]
    path = saved(*parts)
    assert question(path).choices == ("30", "45")
    assert read_tracks(path, select={"Tier": 45}).calibration.frame_interval == 45


def test_an_animal_written_once_applies_to_the_rows_below(tmp_path):
    text = "larva,cell,frame,x,y\na,1,0,1,1\n,,1,2,2\n,2,0,3,3\n,,1,4,4\nb,1,0,5,5\n,,1,6,6"
    (tmp_path / "a.csv").write_text(text)
    assert read_tracks(tmp_path / "a.csv", select={"larva": "b"}).xy[:, 0].tolist() == [5, 6]


def test_another_spelling_is_not_another_movie(saved):
    spellings = ["Control", "control.", "ｃｏｎｔｒｏｌ", *["control"] * 117]
    tracks = read_tracks(saved(movie().assign(larva=spellings)))
    assert tracks.attributes["larva"].tolist() == ["control"] * 6


def test_movies_can_be_pooled_on_purpose_and_conditions_are_mentioned(saved):
    first, second = movie(0), movie(1, 10)
    path = saved(first.assign(fish="a"), second.assign(fish="b"))
    assert len(read_tracks(path, select={"fish": ["a", "b"]})) == 12
    path = saved(first.assign(treatment="a"), second.assign(treatment="b"))
    assert "'treatment'" in read_tracks(path).source.cautions[0]


def test_selecting_in_the_file_or_afterwards_is_the_same(saved):
    path, select = saved(movie()), {"Cell Type": "neutrophil"}
    early, late = open_work(Files(path, select=select))[0].inputs.tracks, read_tracks(path)
    for tracks in (early, late.select(select), Tracks.from_table(movie()).select(select)):
        assert tracks.ids.tolist() == [4, 5]
        assert tracks.source.left_out == {"points that were not selected": 80}
        assert not tracks.source.cautions
    assert read_tracks(path, select={"track_id": [1, "3"]}).ids.tolist() == [1, 3]


@pytest.mark.parametrize(
    ("select", "words"),
    [
        ({"kind": "a"}, "no column 'kind'.*'cell type'"),
        ({"cell type": "T"}, "'macrophage', 'neutrophil'"),
        ({"cell type": "neutrophil", "track_id": 0}, "another combination"),
        ("cell type=T", "must map"),
    ],
)
def test_a_wrong_selection_says_what_there_is(saved, select, words):
    with pytest.raises(InputError, match=words):
        read_tracks(saved(movie()), select=select)


def test_attributes_follow_the_tracks_and_survive_json(saved):
    table = movie().assign(code="007", dose=lambda t: np.where(t["track_id"] == 5, np.nan, 2.5))
    tracks = read_tracks(saved(table))
    assert tracks.attributes["code"].tolist() == ["007"] * 6
    late = tracks.table["track_id"].to_numpy() > 3
    for changed in (
        tracks.subset(late).recalibrated(pixel_size=2).moved_to(tracks.xy[late]),
        replace(tracks, table=tracks.table[late]),
    ):
        assert changed.attributes["Track name"].tolist() == ["Track_0_4", "Track_0_5"]
    lists = json.loads(json.dumps(tracks.attribute_lists(), allow_nan=False))
    restored = Tracks(tracks.table).with_attributes(lists)
    pd.testing.assert_frame_equal(restored.attributes, tracks.attributes)
    assert list(Tracks(tracks.table).attributes) == ["track_id"]


def test_a_large_table_has_the_same_attributes(saved, monkeypatch):
    path = saved(movie())
    whole = read_tracks(path)
    monkeypatch.setattr(tables, "_PIECE_BYTES", 4000)
    monkeypatch.setattr(cells, "_FEW_VALUES", 2)
    pd.testing.assert_frame_equal(read_tracks(path).attributes, whole.attributes)


def test_groups_for_a_study():
    path = FAULTS / "ids_restart_per_movie.csv"
    groups = list_groups(path).to_dict("records")
    assert groups == [
        {"animal": "larva a", "condition": "control"},
        {"animal": "larva b", "condition": "treated"},
    ]
    assert [len(read_tracks(path, select=group)) for group in groups] == [2, 1]
    assert list_groups(path, ["Condition"])["condition"].tolist() == ["control", "treated"]
    for name in ("wide.csv", "offset.mdf"):
        with pytest.raises(InputError, match="one movie"):
            list_groups(FAULTS / name)
