"""One file for each format. ``afwatch.readers.FORMATS`` says what such a file defines."""
