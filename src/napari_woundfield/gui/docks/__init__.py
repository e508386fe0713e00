"""The analysis, results and study docks."""
