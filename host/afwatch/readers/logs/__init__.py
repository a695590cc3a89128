"""What the readers of bands, benches and serial ports share."""
