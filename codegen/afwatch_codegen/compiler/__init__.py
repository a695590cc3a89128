"""Compiles plain integer Python, given the objects that it will run on.

``shapes`` surveys the objects, ``specialise`` turns their methods into the small language of ``ir``,
and ``c`` and ``viper`` print that. docs/architecture.md lists the subset of Python.
"""
