"""Track files to `Tracks`: the roles of columns, timing and branches."""
