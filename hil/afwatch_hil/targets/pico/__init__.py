"""A Raspberry Pi Pico under rp2040py, running MicroPython's own rp2 port."""
