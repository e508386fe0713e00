"""The main measure, the reference, pairs, and the words for what a study can show."""

from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from napari_woundfield.cli import main
from napari_woundfield.study.comparison import findings
from napari_woundfield.study.comparison.cautions import pairing_warnings
from napari_woundfield.study.comparison.design import default_reference, design_of
from napari_woundfield.study.comparison.differences import (
    animal_means,
    compare,
    interval,
    permutation_p,
)
from napari_woundfield.study.comparison.directions import different_ways
from napari_woundfield.study.table.rows import rows_of
from napari_woundfield.tracks.calibration import Calibration


def study_of(each, conditions=("ko", "wt"), **columns):
    rows = [(f"{name}{n}", name) for name in conditions for n in range(each)]
    movies = pd.DataFrame(rows, columns=["name", "condition"])
    return movies.assign(animal=movies["name"], pair="", headline="Cells converge").assign(
        **columns
    )


def compared(movies, *choices):
    return compare(movies, design_of(movies, *choices))


def words(movies, *choices):
    design, table = design_of(movies, *choices), compared(movies, *choices)
    lines = findings.findings(movies, design, table, Calibration())
    return findings.headline(movies, design, table, Calibration()), " ".join(lines)


@pytest.mark.parametrize(
    "conditions",
    [
        ["mutant", "wild-type"],
        ["mutant", "Wild_Type"],
        ["morphants", "controls"],
        ["drug", "DMSO control"],
        ["sgUXS1", "sgControl"],
        ["WT drug", "mutant DMSO", "WT DMSO"],
        ["sgControl on", "sgControl off"],
        ["wounded", "unwounded", "ctrl2"],
        ["swt", "knockoff", "WT"],
    ],
)
def test_the_reference_is_the_plainest_control(conditions):
    assert default_reference(conditions) == (conditions[-1], "it is named like a control")


def test_choices_are_followed_and_defaults_are_stated():
    movies = study_of(4, "ab", convergence=np.arange(8.0), speed=np.arange(8.0))
    lines = words(movies)[1]
    assert "convergence, by default, because not every movie has a marked wound" in lines
    assert "The reference is “a”, by default, because it comes first" in lines
    headline, lines = words(movies, "speed", "B")
    assert (
        headline
        == "Speed is 4 px/frame lower in “a” than in “b” (95% interval 1.8 to 6.2; p = 0.029)"
    )
    assert "The reference is “b”, as you chose" in lines
    movies = study_of(2, "abc", approach=[1, 2, 3, 4, np.nan, np.nan])
    assert "“c” is not compared: speed toward the wound takes a marked" in words(movies)[1]


@pytest.mark.parametrize(
    ("flag", "choices"), [("--measure", "approach, "), ("--reference", "'wt'")]
)
def test_an_unknown_choice_is_refused_before_any_work(tmp_path, capsys, flag, choices):
    (table := tmp_path / "s.csv").write_text("tracks,condition\na.csv,wt\n")
    assert main(["batch", str(table), "--out", str(tmp_path / "out"), flag, "nonsense"]) == 2
    assert choices in capsys.readouterr().err and not (tmp_path / "out").exists()


def test_the_main_measure_follows_from_what_is_marked():
    falling = np.arange(8.0, 0, -1)
    movies = study_of(4, approach=falling, convergence=-falling, flow=falling, speed=falling)
    movies["arrived"] = 0.0
    table = compared(movies).set_index("measure")
    assert table["p_holm"][:4].tolist() == pytest.approx([2 / 70, 4 / 70, 4 / 70, 2 / 70])
    assert "none of the 2 tests" in findings.underpowered_families(compared(movies))["response"]

    movies.loc[4:, "approach"] = np.nan
    assert words(movies)[0].startswith(
        "Convergence is 400 per 100 frames lower in “ko” than in “wt”"
    )
    reasons = findings.left_out_panels(animal_means(movies), design_of(movies))
    assert "only ko has it" in reasons["approach"] and "the same in every" in reasons["arrived"]
    assert "speed" not in reasons
    assert design_of(movies.assign(attraction=["flow", "none"] * 4)).measure == "flow"
    assert design_of(movies.assign(attraction=["converge"] * 3 + ["flow"] * 5)).measure != "flow"


def test_three_animals_lead_with_the_difference_and_its_interval():
    headline, lines = words(study_of(3, approach=[6.0, 7, 8, 1, 2, 3]))
    assert headline.endswith(
        "5 px/frame higher in “ko” than in “wt” (95% interval 2.7 to 7.3; not tested)"
    )
    assert "about 2.3 px/frame or more" in lines and "needs 4 animals in each condition" in lines
    headline, lines = words(study_of(4, approach=[1.0, 3, 5, 7, 2, 4, 6, 8]))
    assert (
        "not shown to differ: “ko” minus “wt” is −1 px/frame (95% interval −5.5 to 3.5" in headline
    )
    assert "enough for the test" in lines


def test_each_mean_is_stated():
    movies = study_of(3, approach=[6.0, 7, 9.5, 1, 2, 3])
    assert "over animals is 7.5 px/frame in “ko” and 2 px/frame in “wt”" in words(movies)[1]
    movies["pair"] = [*"abc", *"abd"]  # the means are of what was compared
    assert compared(movies).loc[0, ["mean", "reference_mean"]].tolist() == [6.5, 1.5]


@pytest.mark.parametrize("pairs", ["", [*"abab"]])
def test_two_pairs_or_animals_make_no_flat_claim(pairs):
    movies = study_of(2, approach=[6.0, 6.2, 1, 1.1], pair=pairs)
    headline = words(movies)[0]
    assert headline.startswith("Speed toward the wound may be 5 px/frame higher")
    assert headline.endswith(f"but 2 {'pairs' if pairs else 'animals'} cannot settle it")
    assert findings.is_tentative(compared(movies))


def flowing(flows):
    flows = np.ravel(flows)
    return study_of(len(flows) // 2, flow=np.abs(flows), flow_x=flows.real, flow_y=flows.imag)


def test_mirror_images_move_different_ways():
    flows = np.array([1.5 + 0.1j, 0.4 - 0.1j, 2 + 0.3j, 0.8 - 0.2j])
    movies = flowing([-flows.conj() * (1 + 1e-15), flows]).assign(drift="removed")
    assert words(movies, "flow")[0].startswith(
        "Cells move different ways: to the left in “ko” and to the right in “wt”. "
        "The speed of that flow is not shown to differ: “ko” minus “wt” is 0 px/frame"
    )
    assert words(movies, "flow_x")[0].startswith("Flow to the right is 2.4 px/frame lower in “ko”")
    assert "drift" not in " ".join(words(movies.assign(drift="still"), "flow"))
    assert "ways" not in words(movies.assign(approach=movies["flow"]), "approach")[0]
    movies.loc[0, "drift"] = "left in"
    headline = words(movies, "flow_x")[0]
    assert headline.startswith("Flow or drift to the") and "move or drift different" in headline


@pytest.mark.parametrize("pull", [0, 1.5])
def test_equal_conditions_are_seldom_said_to_move_different_ways(pull):
    studies = pull + np.random.default_rng(0).normal(size=(100, 10, 2)) @ [1, 1j]
    design = design_of(flowing(studies[0]))
    assert sum(bool(different_ways(flowing(each), design)) for each in studies) <= 5


@pytest.mark.parametrize(
    ("conditions", "paired", "needed"), [(2, False, 4), (3, False, 5), (2, True, 6), (5, True, 8)]
)
def test_the_number_that_is_asked_for_is_just_enough(conditions, paired, needed):
    for each in (needed - 1, needed):
        values = np.arange(each * conditions) ** 1.1
        movies = study_of(each, "abcde"[:conditions], approach=values)
        if paired:
            movies["pair"] = movies["name"].str[1:]
        text = " ".join(words(movies))
        assert (compared(movies)["p_holm"] <= 0.05).all() == (each == needed)
        assert (f"needs {needed} " in text) == (each < needed)
    assert ("adjusted p = " in text) == (conditions > 2)


def test_movies_of_one_animal_count_once():
    movies = pd.DataFrame(
        {
            "condition": ["drug"] * 5 + ["WT"] * 4,
            "animal": [*"aabcd", *"abcd"],
            "speed": [1.0, 9, 6, 7, 8, 1, 2, 3, 4],
        }
    )
    table = compared(movies.assign(directness=movies["speed"]))
    assert table.loc[0, ["reference", "animals", "difference"]].tolist() == ["WT", 4, 4.0]
    assert table["p_value"].tolist() == pytest.approx([2 / 70] * 2)
    assert table["p_holm"].tolist() == pytest.approx([4 / 70] * 2)


@settings(max_examples=10)
@given(st.permutations(range(14)))
def test_pairs_against_independent_calculations_in_any_order_of_rows(order):
    gains, donors = np.array([1.0, 2, -0.5, 3, 1.5, 2.5]), 100.0 * np.arange(6)
    movies = study_of(6, approach=[*(donors + gains), *donors], pair=[*"ABCDEF"] * 2)
    movies.loc[12] = movies.loc[0].to_dict() | {"animal": "a second of its pair"}
    movies.loc[13] = movies.loc[0].to_dict() | {"animal": "no partner", "pair": "G"}
    (row,) = compared(movies.iloc[list(order)]).itertuples()
    assert (row.pairs, row.animals, row.reference_animals) == (6, 7, 6)
    assert (row.low, row.high) == pytest.approx(
        stats.t.interval(0.95, 5, gains.mean(), stats.sem(gains))
    )
    sums = np.array(list(product([-1, 1], repeat=6))) @ gains
    assert row.p_value == pytest.approx((np.abs(sums) >= gains.sum()).mean())


def test_equal_paired_groups_differ_at_the_nominal_rate():
    rng, studies = np.random.default_rng(0), 1000
    values = rng.lognormal(rng.normal(0, 0.5, (studies, 1, 8)), 0.1, (studies, 2, 8))
    sides = values[:, 0], values[:, 1]
    # Eight pairs can be swapped in 256 ways, of which 12 give p ≤ 0.05.
    low, high = stats.binom.interval(0.99, studies, 12 / 256)
    assert low <= (permutation_p(*sides, paired=True) <= 0.05).sum() <= high
    # These differences have long tails, on which Student's interval errs on the safe side.
    assert (np.prod(interval(*sides, paired=True), axis=0) >= 0).sum() <= high


@pytest.mark.parametrize(
    ("pairs", "expected"),
    [
        (["", "", "", ""], "(1, 2), and were treated as different animals"),
        (["a", "b", "A", "c"], "leaves out 2 movies with no partner: t_2, t_4"),
        (["a", "b", "c", "d"], "No pair has movies of both “ko” and “wt”"),
    ],
)
def test_what_is_not_paired_is_said(pairs, expected):
    cells = {"tracks": "t.csv", "condition": ["wt", "wt", "ko", "ko"], "animal": [*"1212"]}
    rows = rows_of(pd.DataFrame(cells | {"pair": pairs}), Path("s.csv"))[0]
    movies = pd.DataFrame(rows)
    (warning,) = pairing_warnings(rows, movies, design_of(movies))
    assert expected in warning


def test_larva_1_of_one_clutch_is_not_larva_1_of_another():
    cells = pd.DataFrame({"tracks": "t.csv", "condition": "wt", "animal": "1", "pair": [*"aab"]})
    assert [row.animal for row in rows_of(cells, Path("s.csv"))[0]] == ["1 (a)", "1 (a)", "1 (b)"]
