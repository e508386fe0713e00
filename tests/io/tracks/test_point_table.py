"""The same tracks, however a table is written."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from napari_woundfield.common.errors import ChoiceNeededError, InputError
from napari_woundfield.io.tables import read_table as tables
from napari_woundfield.io.tracks.read import read_tracks

ROWS = [
    [1, 1, 10.5, 20.25],
    [1, 2, 11.5, 21.0],
    [1, 4, 1200.125, -3.0],
    [2, 2, 5.0, 6.5],
    [2, 3, 5.75, 7.0],
]


@pytest.fixture
def read(tmp_path):
    def read_text(text, name="tracks.csv", encoding="utf-8", **options):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return read_tracks(tmp_path / name, **options)

    return read_text


def written(header, row="{0},{1},{2},{3}"):
    """`ROWS` as text; ``{4}`` is the row's number."""
    return "\n".join([header, *(row.format(*r, n + 1) for n, r in enumerate(ROWS))]) + "\n"


def rows(tracks):
    return tracks.table.to_numpy().tolist()


@given(
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]),
    delimiter=st.sampled_from([",", ", ", ";", "\t", " ", "   ", "|"]),
    newline=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    title=st.sampled_from([[], ['Larva 3, 5" dish; x and y in µm', ""], ["# 2024 10 01"]]),
    case=st.sampled_from([str.upper, str.lower, str.title]),
    comma=st.booleans(),
    quoted=st.booleans(),
    body=st.permutations(ROWS),
    order=st.permutations(range(4)),
    name=st.sampled_from(["a.csv", "a.txt", "a.xls"]),
)
def test_any_mix_of_dialects(
    read, encoding, delimiter, newline, title, case, comma, quoted, body, order, name
):
    cells = [[case("track_id"), case("frame"), case("x") + " (µm)", case("y") + " (µm)"]]
    mark = "," if comma and (quoted or "," not in delimiter) else "."
    cells += [[str(value).replace(".", mark) for value in row] for row in body]
    lines = [delimiter.join(f'"{row[k]}"' if quoted else row[k] for k in order) for row in cells]
    tracks = read(newline.join(title + lines), name, encoding)
    assert rows(tracks) == ROWS
    assert tracks.calibration.unit == "µm"


@pytest.mark.parametrize(
    ("header", "row", "kind", "first_frame"),
    [
        (" ,Track n°,Slice n°,X,Y,Distance", "{4},{0},{1},{2},{3},-1", "Manual Tracking", 1),
        ("Track nÂ°\tSlice nÂ°\tX\tY", "{4}\t{0}\t{1}\t{2}\t{3}", "Manual Tracking", 1),
        ("Nr,TID,PID,x [pixel],y [pixel],t [sec]", "{4},{0},{4},{2},{3},{1}", "MTrackJ", 0),
        ('"Image Name","Object #","Frame #","X","Y"', '"a",{0},{1},{2},{3}', "MetaMorph", 1),
        ("t,y,x,id,parent_id,track_id", "{1},{3},{2},{4},,{0}", "motile", 0),
        ("ID t x y z parent root", "{0} {1} {2} {3} 0 {0} {0}", "btrack", 0),
        ("ID,TRACK_ID,POSITION_X,POSITION_Y,POSITION_T,FRAME",
         "{4},{0},{2},{3},{1},{1}", "TrackMate", 0),
        ("Position X,Position Y,Unit,Time,Parent,ID,", "{2},{3},um,{1},{0},{4},", "Imaris", 1),
        ("track_id,axis-0,axis-1,axis-2", "{0},{1},{3},{2}", "table", 0),
        ("label,frame,centroid-0,centroid-1", "{0}.0,{1}.0,{3},{2}", "table", 0),
        ("Track ID  Frame  Position X  Position Y", "{0}  {1}  {2}  {3}", "table", 0),
        ("id,label,frame,x,y", "{4},{0},{1},{2},{3}", "table", 0),
        ("track,t,slice,x,y", "{0},{1},1,{2},{3}", "table", 0),
        ("# track frame x y", "{0:e} {1:e} {2:.9e} {3:e}", "table", 0),
        ("Cell,Time,X,Y\n,(frames),(px),(px)", "{0},{1},{2},{3}", "table", 0),
    ],
)  # fmt: skip
def test_column_names_of_many_programs(read, header, row, kind, first_frame):
    tracks = read(written(header, row))
    assert rows(tracks) == ROWS
    assert tracks.source.format.startswith(kind)
    assert tracks.calibration.first_frame == first_frame
    assert tracks.calibration.frame_interval is None


@pytest.mark.parametrize(
    "text",
    [
        "% Frames: 5\n%% Trajectory 1\n{a}\n%% Trajectory 2\n{b}",
        "Track 1\nframe x y z\n{a}\nTrack 2\nframe x y z\n{b}",
        "frame x y z\nCell 1\n{a}\nCell 2\n{b}",
    ],
)
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_block_for_each_track(read, text, newline):
    a, b = ("".join(f"{t} {x} {y} 0\n" for i, t, x, y in ROWS if i == track) for track in (1, 2))
    assert rows(read(text.format(a=a, b=b).replace("\n", newline))) == ROWS


def test_an_id_written_once_applies_to_the_rows_below(read):
    tracks = read("cell,frame,x,y\nA,0,1,1\n,1,2,2\n,2,3,3\nB,0,4,4\n,1,5,5")
    assert tracks.table["track_id"].tolist() == list("AAABB")


def test_unlinked_spots_below_a_track_do_not_join_it(read):
    assert len(read("track,frame,x,y\n0,0,1,1\n,1,2,2\n,2,3,3").table) == 1


def test_ids_that_look_the_same_are_one_track(read):
    assert len(read("track,frame,x,y\n\u00e9 A,0,1,1\ne\u0301\u00a0A,1,2,2")) == 1


def test_rows_that_are_not_points_are_counted(read):
    extra = ",,,\ntrack,frame,x,y\n1,3,,\n2,4,NA,#N/A\nNone,1,2,2\n-1,1,2,2\nEnd of export\n"
    extra += "Mean,2.4,246.5,10.35"
    tracks = read(written("track,frame,x,y") + extra)
    assert rows(tracks) == ROWS
    assert tracks.source.left_out == {
        "rows of text among the points": 3,
        "rows with no position": 2,
        "rows that belong to no track": 2,
    }


@pytest.mark.parametrize("ids", [["007", "7"], ["1.1", "1.10"], [str(2**64), str(2**64 + 1)]])
def test_distinct_ids_stay_distinct(read, ids):
    assert read(f"track,frame,x,y\n{ids[0]},0,1,1\n{ids[1]},0,2,2").ids.tolist() == ids


@pytest.mark.parametrize("late_id", ["12", "", "lost", str(2**60 + 1)])
def test_reading_in_pieces_changes_nothing(read, monkeypatch, late_id):
    lines = [f'{n // 10},{n % 10},{n}.5,1,"two\nlines"' for n in range(100)]
    text = "\n".join(["track,frame,x,y,remark", *lines, ",0,1,1,", f"{late_id},0,1,1,", "Total"])
    whole = read(text)
    monkeypatch.setattr(tables, "_PIECE_BYTES", 200)
    pieces = read(text)
    pd.testing.assert_frame_equal(pieces.table, whole.table)
    assert pieces.source == whole.source


@pytest.mark.parametrize(
    ("x", "y", "factor"),
    [("x_nm", "y_nm", 1e-3), ("X [mm]", "Y [mm]", 1e3), ("x in microns", "y (Âµm)", 1)],
)
def test_lengths_become_micrometres_whatever_the_pixel_size(read, x, y, factor):
    tracks = read(written(f"track,frame,{x},{y}"), pixel_size=0.3)
    np.testing.assert_allclose(tracks.xy, np.array(ROWS)[:, 2:] * factor)


def test_a_missing_unit_is_declared_and_can_be_given(read):
    text = written("track,frame,x,y")
    assert read(text).calibration.unit_assumed
    assert read(text, pixel_size=2).xy[0, 0] == 21
    assert read(text, pixel_size=2, unit="um").xy[0, 0] == 10.5
    with pytest.raises(ChoiceNeededError, match="--unit"):
        read(written("track,frame,x (inch),y (inch)"))


def test_positions_in_both_units_give_the_pixel_size(read):
    text = "track,frame,x_px,y_px,x_um,y_um\n1,0,100,40,25,10\n1,1,200,80,50,20"
    for unit in (None, "px"):
        tracks = read(text, unit=unit)
        assert (tracks.calibration.pixel_size, tracks.xy[0].tolist()) == (0.25, [25, 10])


@pytest.mark.parametrize(
    ("name", "times", "frames", "interval"),
    [
        ("Time (min)", [0, 2.5, 5, 10], [0, 1, 2, 4], 150),
        ("t_ms", [200, 300, 500, 600], [2, 3, 5, 6], 0.1),
        ("time [h]", [0, 1, 2, 3], [0, 1, 2, 3], 3600),
        ("t (s)", [0, 30.4, 59.7, 120], [0, 1, 2, 4], 30),
        ("time", ["0:00:00", "0:00:30", "0:01:30", "0:02:00"], [0, 1, 3, 4], 30),
        ("timestamp", [f"2024-03-01 10:0{m}:00" for m in (1, 2, 3, 5)], [0, 1, 2, 4], 60),
        ("t", [3, 4, 5, 9], [3, 4, 5, 9], None),
    ],
)
def test_frames_from_times(read, name, times, frames, interval):
    tracks = read("\n".join([f"track,{name},x,y", *(f"1,{time},1,1" for time in times)]))
    assert tracks.frames.tolist() == frames
    assert tracks.calibration.frame_interval == pytest.approx(interval)


def test_jitter_in_a_long_movie_does_not_skip_frames(read):
    times = np.cumsum(np.random.default_rng(0).normal(30, 1.5, 1000))
    tracks = read("\n".join(["track,t_s,x,y", *(f"1,{time},1,1" for time in times)]))
    assert set(np.diff(tracks.frames)) == {1}


def test_a_given_interval_wins_and_the_difference_is_noted(read):
    tracks = read("track,t_s,x,y\n1,0,1,1\n1,30,2,2", frame_interval=60)
    assert (tracks.frames.tolist(), tracks.calibration.frame_interval) == ([0, 1], 60)
    assert any("30 s per frame" in note for note in tracks.source.notes)


def test_links_turn_a_division_into_branches(read):
    header = (
        "ImageNumber,ObjectNumber,TrackObjects_Label_50,TrackObjects_ParentImageNumber_50,"
        "TrackObjects_ParentObjectNumber_50,Location_Center_X,Location_Center_Y\n"
    )
    body = (
        "1,1,7,0,0,5,0\n1,2,8,0,0,50,0\n2,1,8,1,2,51,0\n2,2,7,1,1,4,0\n2,3,7,1,1,6,0\n3,1,7,2,3,7,0"
    )
    by_track = read(header + body).table.groupby("track_id")["x"].agg(list).to_dict()
    assert by_track == {"7_1": [5], "7_2": [4], "7_3": [6, 7], "8": [50, 51]}


def test_links_alone_make_tracks(read):
    tracks = read("id,parent_id,t,x,y\n5,,0,0,0\n6,5,1,1,1\n7,,0,9,9\n8,7,2,8,8\n9,,1,4,4")
    assert rows(tracks) == [[1, 0, 0, 0], [1, 1, 1, 1], [2, 0, 9, 9], [2, 2, 8, 8]]
    assert tracks.source.left_out == {"rows that belong to no track": 1}


@pytest.mark.parametrize(
    ("text", "cause", "recognised"),
    [
        (written("Zelle,Bild,x,y"), "track id or the frame", {"x", "y"}),
        (written("id,frame,x,y", "{4},{1},{2},{3}"), "single spots", {"frame", "x", "y"}),
        (written("track,frame,x,y,x", "{0},{1},{2},{3},0"), "several", {"track_id", "frame", "y"}),
        (written("track,frame,x,y").replace(".", ","), "separator", set()),
        (written("a;b;c;d", "{0};{1};{2};{3}"), "no column recognised", set()),
    ],
)
def test_ambiguous_columns_are_asked_about(read, text, cause, recognised):
    with pytest.raises(ChoiceNeededError, match=cause) as asked:
        read(text)
    assert asked.value.option == "columns"
    assert set(asked.value.recognised) == recognised
    assert len(asked.value.preview) == len(ROWS)


def test_given_columns_are_completed_by_name(read):
    assert rows(read(written("Zelle,Bild,x,y"), columns={"track_id": "zelle", "frame": 1})) == ROWS


@pytest.mark.parametrize(
    ("extra", "options", "cause"),
    [
        ("2,4,1O.5,3", {}, r"'x' holds '1O.5' in data row 6"),
        ("3,1,1,1\n" * 40 + "2,4,1,5,3,5", {}, "row 46 has more cells"),
        ('"2,4,1,1', {}, "never closed"),
        ("", {"columns": {"x": "left"}}, "no column 'left'"),
        ("", {"columns": {"id": 0}}, "roles are"),
        ("", {"columns": {"x": 2, "y": 2}}, "same column"),
        ("", {"unit": "feet"}, "unit must be"),
    ],
)
def test_mistakes_are_named(read, extra, options, cause):
    with pytest.raises(InputError, match=cause):
        read(written("track,frame,x,y") + extra, **options)


def test_a_long_sheet_among_others_is_read_to_its_end(tmp_path):
    table = pd.DataFrame({"track": 1, "frame": range(400), "x": 1.5, "y": 2.5})
    with pd.ExcelWriter(tmp_path / "book.xlsx") as writer:
        table[["frame", "x"]].to_excel(writer, sheet_name="Other")
        table.to_excel(writer, sheet_name="Position")
    assert rows(read_tracks(tmp_path / "book.xlsx")) == table.to_numpy().tolist()


def test_the_sheet_is_found_or_asked_for(tmp_path):
    path = tmp_path / "book.xlsx"
    table = pd.DataFrame(ROWS, columns=["Track", "Frame", "X", "Y"])

    def save(**sheets):
        with pd.ExcelWriter(path) as writer:
            for name, sheet in sheets.items():
                sheet.to_excel(writer, sheet_name=name, index=False, startrow=2, startcol=1)

    save(Speed=table[["Track", "Frame"]], Empty=pd.DataFrame(), Position=table)
    assert rows(read_tracks(path)) == ROWS
    save(Control=table[:2], Treated=table)
    with pytest.raises(ChoiceNeededError, match="--sheet") as asked:
        read_tracks(path)
    assert asked.value.choices == ("Control", "Treated")
    assert rows(read_tracks(path.rename(tmp_path / "book.csv"), sheet="treated")) == ROWS
