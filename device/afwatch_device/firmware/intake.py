"""Moves samples from the sensors to the pipeline, and keeps time whatever the sensors do."""

from afwatch_device.codes import GAP, LOST
from afwatch_device.runtime import TYPE_CHECKING, const, ints

if TYPE_CHECKING:
    from afwatch_device.firmware.schedule import Schedule
    from afwatch_device.pipeline import Pipeline
    from afwatch_device.roles import Sensor
    from afwatch_device.runtime import Ints

_SILENCE = const(1000)  # After so many ms without a sample, a sensor is started again.
_PADDING = const(48)  # Values. Whole rows of one, two or three.


class Watched:
    """A sensor that is started again whenever it fails or falls silent."""

    def __init__(self, sensor: "Sensor") -> None:
        self.sensor = sensor
        self.running = False
        self.faults = 0
        self._waited = _SILENCE

    def read(self, elapsed: int) -> int:
        """As the sensor's own ``read``, and ``LOST`` for all the time that it is down."""
        self._waited += elapsed
        try:
            if self.running:
                count = self.sensor.read()
                if count:
                    self._waited = 0
                    return count
                if self._waited < _SILENCE:
                    return 0
                self._fail()
            elif self._waited >= _SILENCE:
                self._waited = 0
                self.sensor.start()
                self.running = True
        except OSError:
            if self.running:
                self._fail()
        return LOST

    def stop(self) -> None:
        """Put the chip in its lowest state. The next ``read`` starts it again."""
        self.running = False
        self._waited = _SILENCE
        try:
            getattr(self.sensor, "stop", int)()  # A user's own driver need not have it.
        except OSError:
            pass

    def _fail(self) -> None:
        self.running = False
        self.faults += 1
        self._waited = _SILENCE  # Try once at once, and then every second.


class Intake:
    """The signal's own clock is the time base, and the board's clock measures its gaps.

    The accelerometer has a third clock. It is held within half a second of the signal, by dropping
    rows or adding empty ones.
    """

    def __init__(
        self,
        pipeline: "Pipeline",
        sensor: "Sensor",
        accelerometer: "Sensor | None",
        schedule: "Schedule | None" = None,
    ) -> None:
        self.resting = False  # Whether the sensor is off by plan.
        self._schedule = schedule
        self.signal = Watched(sensor)
        self.motion = Watched(accelerometer) if accelerometer else None
        self._pipeline = pipeline
        self._unfilled = 0  # Milliseconds since the last sample.
        self._remainder = 0
        self._lead = 0  # Of the acceleration, in seconds times both rates.
        self._padding = ints(_PADDING)
        for i in range(_PADDING):
            self._padding[i] = GAP

    def run(self, elapsed: int) -> None:
        """Drain the sensors, ``elapsed`` ms after the last time."""
        sensor = self.signal.sensor
        # Both are read before any work is done, while their FIFOs still have room.
        count = self.signal.read(elapsed)
        if self.motion:
            self._take_motion(self.motion.sensor, self.motion.read(elapsed))
        self._unfilled += elapsed
        if count == LOST:
            seconds = self._unfilled // 1000
            self._remainder += self._unfilled % 1000 * sensor.rate
            missing = max(seconds * sensor.rate + self._remainder // 1000, 1) * sensor.channels
            self._remainder %= 1000
            while missing:
                count = min(missing, _PADDING)
                self._feed(self._padding, count)
                missing -= count
        elif count:
            self._feed(sensor.samples, count)
        if count:
            self._unfilled = 0

    def stop(self) -> None:
        self.signal.stop()
        if self.motion:
            self.motion.stop()

    def _take_motion(self, sensor: "Sensor", count: int) -> None:
        rate = self.signal.sensor.rate
        if count > 0 and 2 * self._lead < rate * sensor.rate:
            self._pipeline.feed_motion(sensor.samples, count)
            self._lead += count // 3 * rate

    def _feed(self, samples: "Ints", count: int) -> None:
        if self.motion:
            rate = self.signal.sensor.rate
            motion_rate = self.motion.sensor.rate
            self._lead -= count // self.signal.sensor.channels * motion_rate
            while -2 * self._lead > rate * motion_rate:
                self._pipeline.feed_motion(self._padding, 3)
                self._lead += rate
        self._pipeline.feed(samples, count)
