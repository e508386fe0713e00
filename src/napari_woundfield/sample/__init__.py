"""Simulated movies, with their truth."""
