"""One viewer's analysis, which all its docks share."""
