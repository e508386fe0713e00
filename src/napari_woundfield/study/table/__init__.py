"""The table of a study: its rows, its file, and the marks that belong to each row."""
