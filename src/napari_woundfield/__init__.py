"""Directed and random motion of cells, and the field that pulls them to a wound."""
