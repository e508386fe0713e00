from napari_woundfield.common.words import counted, first_few, rounded


def test_figures_have_no_exponent():
    assert list(map(rounded, (1234, -0.0000123, -0.0, 0.3))) == ["1200", "−0.000012", "0", "0.3"]


def test_counts_and_lists():
    assert [counted(n, "track") for n in (0, 1, 1200)] == ["0 tracks", "1 track", "1,200 tracks"]
    assert (first_few("abc", 3), first_few("abcd", 3)) == ("a, b, c", "a, b, c, …")
