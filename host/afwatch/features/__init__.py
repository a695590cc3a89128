"""Features in floating point: the reference for the device's, and those of the host alone."""
