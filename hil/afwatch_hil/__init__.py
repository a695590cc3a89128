"""Hardware in the loop: deploy to a board, replay samples over serial, and compare the events."""


class BoardError(RuntimeError):
    """A board or its link failed. The message says how, and what to try."""
