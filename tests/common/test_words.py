from napari_woundfield.common.words import counted, first_few, rounded, rounded_down, with_interval


def test_figures_have_no_exponent():
    assert list(map(rounded, (1234, -0.0000123, -0.0, 0.3))) == ["1200", "−0.000012", "0", "0.3"]


def test_counts_and_lists():
    assert [counted(n, "track") for n in (0, 1, 1200)] == ["0 tracks", "1 track", "1,200 tracks"]
    assert (first_few("abc", 3), first_few("abcd", 3)) == ("a, b, c", "a, b, c, …")


def test_a_bound_is_rounded_inward():
    assert list(map(rounded_down, (136, 140, 0.0999, 9.99))) == ["130", "140", "0.099", "9.9"]


def test_an_interval_has_the_digits_that_tell_its_ends_from_its_middle():
    assert with_interval(1.04, (1.012, 1.07), 1, "px") == "1.04 px (95% interval 1.01 to 1.07)"
    assert with_interval(3.14, (1.9, 4.44), 1, "px") == "3.1 px (95% interval 1.9 to 4.4)"
