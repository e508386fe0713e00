"""The attractant field: its domain, its samples and its solvers."""
