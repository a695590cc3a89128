"""What several formats, or a format and its library, need."""
