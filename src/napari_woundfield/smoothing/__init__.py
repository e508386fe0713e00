"""Smoothing of tracks by curve evolution."""
