"""Bluetooth LE. docs/bluetooth.md gives the services and the rules of pairing."""
