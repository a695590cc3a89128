"""A Raspberry Pi Pico under rp2040js, running MicroPython's own rp2 port."""
