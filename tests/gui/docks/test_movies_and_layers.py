"""Movies, Tracks layers and wounds of the less usual kinds, in the real dock."""

from helpers.commands import FAULTS


def test_a_wound_in_pieces_is_edited_piece_by_piece_and_replaced_whole(window):
    window.open(FAULTS / "two_gaps.csv", FAULTS / "two_gaps_wound.zip")
    layer, controller = window.layers["wound"], window.controller
    assert len(layer.data) == 2 and "pieces of one wound" in window.text("message")
    layer.remove([0])
    window.settle()
    assert controller.work.wound.vertices.mean(axis=0).tolist() == [199.5, 319.5]
    window.undo()
    window.settle()
    assert len(layer.data) == len(controller.work.wound.pieces) == 2
    layer.add([[1, 1], [9, 9]], shape_type="path")
    window.settle()
    assert (len(layer.data), controller.work.wound.description) == (1, "a line")
