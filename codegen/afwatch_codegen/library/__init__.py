"""The detector as a shared library for the host, which serves every model and every input.

It is built with the wheel. Objects are made by their own constructors in Python, and then copied
into its structs, so nothing is compiled when a model or a rate changes.
"""
