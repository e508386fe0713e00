"""The evidence with a wound marked: how fast cells approach it, from how far, and when."""
