"""Drift of the tissue or the microscope stage: measuring and removing it. Start at `measured`."""
