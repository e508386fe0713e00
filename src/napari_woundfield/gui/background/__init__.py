"""Running jobs off the window's thread."""
