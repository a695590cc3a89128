"""Scores results against the true rhythm."""
