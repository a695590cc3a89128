"""Sensor chips, one to a file. None has been tried on a physical chip. See ``roles.Sensor``."""
