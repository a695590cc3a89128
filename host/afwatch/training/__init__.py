"""Fits models on the features that the device code computes."""
