"""Fetches and builds what the emulated Pico needs, ahead of its first use."""

import logging
import signal
import sys

from afwatch_hil import BoardError
from afwatch_hil.targets.pico import image, runtime

if __name__ == "__main__":
    logging.basicConfig(format="%(message)s", level=logging.INFO)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # So that the build is cleared away.
    try:
        runtime.fetch()
        image.load()
    except BoardError as error:
        sys.exit(f"error: {error}")
