"""napari's layers: where they lie, what they show, and how they are edited."""
