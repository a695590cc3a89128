"""A serial port with a bad cable."""

import random

import serial

# For ``Link``: it polls soon after a lost frame, but a slow computer is not taken for a dead board.
PATIENT = (0.02, 0.05, 0.1, 0.4, 1.6, 60)


class FaultyPort:
    """Passes everything on, except as ``on_write`` and ``on_read`` see fit."""

    def __init__(self, port):
        vars(self).update(_port=port, on_write=None, on_read=None)

    def __getattr__(self, name):
        return getattr(self._port, name)

    def __setattr__(self, name, value):
        setattr(self._port, name, value) if name not in vars(self) else vars(self).update(
            {name: value}
        )

    def write(self, data):
        return self._port.write(self.on_write(data) if self.on_write else data)

    def read(self, size=1):
        data = self._port.read(size)
        return self.on_read(data) if self.on_read else data


def in_frames(fault):
    """Spare the REPL's own handshake, which has no retries to test."""
    return lambda data: fault(data) if b"~" in data or len(data) > 8 else data


def garble(kind, rate, seed=0):
    chance = random.Random(seed)
    faults = {
        "drop": lambda byte: b"",
        "flip": lambda byte: bytes([byte ^ 1 << chance.randrange(8)]),
        "duplicate": lambda byte: bytes([byte, byte]),
        "text": lambda byte: b"rst:0x1 (POWERON_RESET),boot:0x13\r\n" + bytes([byte]),
    }
    return lambda data: b"".join(
        faults[kind](byte) if chance.random() < rate else bytes([byte]) for byte in data
    )


def after(count, fault):
    """Leave the first writes alone."""
    calls = iter(range(count))
    return lambda data: data if next(calls, None) is not None else fault(data)


def unplugged(data):
    raise serial.SerialException("device disconnected")
