"""Movies: their planes, their calibration, and their fit to the tracks."""
