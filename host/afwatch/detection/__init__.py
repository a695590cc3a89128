"""Runs the device's detector on a recording."""
