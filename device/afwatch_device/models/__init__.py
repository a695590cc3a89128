"""Classifiers that run from the tables which the code generator writes."""
