"""Writes results out: as text, tables, annotations and reports."""
