"""Bytes to a table: decoding, separators, sheets, values and column names."""
