"""Domains and wounds, from masks, ImageJ ROIs and tables."""
