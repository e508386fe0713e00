"""One movie's analysis: its inputs and settings, its stages, and their results in words."""
