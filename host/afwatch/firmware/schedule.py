"""Describes the part of the firmware that rests the sensor, from a board's ``[power]`` table."""

from afwatch.firmware.board_file import BoardFile
from afwatch_codegen.parts import Part


def schedule_part(board: BoardFile) -> Part | None:
    """None if the sensor never rests."""
    return None
