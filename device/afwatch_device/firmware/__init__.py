"""The main loop, and the log that it keeps."""
