"""The user's work on one movie as one immutable value, and all that can be done with it."""
