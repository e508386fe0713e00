"""Many movies, and the comparison of their conditions."""
