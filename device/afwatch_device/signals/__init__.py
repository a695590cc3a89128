"""Stages that every sensor shares, and the front end for beat times."""
