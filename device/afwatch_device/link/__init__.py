"""The board's end of the serial replay protocol."""
