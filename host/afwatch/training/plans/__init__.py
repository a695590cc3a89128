"""Which method and which data make each shipped model."""
