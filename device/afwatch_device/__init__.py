"""The detector: a streaming, integer-only pipeline for MicroPython."""
