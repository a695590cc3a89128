"""Window features. Each is a 16-bit integer: milliseconds, or a ratio in thousandths."""
