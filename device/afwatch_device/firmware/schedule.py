"""Decides when the sensor is on."""


class Schedule:
    def take(self, kind: int, second: int, first: int, other: int) -> None:
        """Take one of the pipeline's events."""
