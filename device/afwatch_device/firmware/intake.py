"""Moves samples from the sensors to the pipeline, and keeps time whatever the sensors do.

On a board, finding a method or testing an object's truth takes a search of its class. So what runs
at every wake uses methods that were bound beforehand, and compares with ``None``.
"""

from afwatch_device.codes import GAP, LOST
from afwatch_device.firmware.stream import STREAM_MOTION, STREAM_SIGNAL
from afwatch_device.runtime import TYPE_CHECKING, const, ints

if TYPE_CHECKING:
    from afwatch_device.firmware.schedule import Schedule
    from afwatch_device.firmware.stream import Stream
    from afwatch_device.firmware.strips import Strips
    from afwatch_device.pipeline import Pipeline
    from afwatch_device.roles import Sensor
    from afwatch_device.runtime import Ints

_SILENCE = const(1000)  # After so many ms without a sample, a sensor is started again.
_PADDING = const(132)  # Values. Whole rows of one, two or three.


class Watched:
    """A sensor that is started again whenever it fails or falls silent."""

    def __init__(self, sensor: "Sensor") -> None:
        self.sensor = sensor
        self.running = False  # Or it was, when it was stopped on purpose.
        self.stopped = False
        self.faults = 0
        self._read = sensor.read
        self._stops = hasattr(sensor, "stop")  # A user's own driver need not.
        self._waited = _SILENCE

    def read(self, elapsed: int) -> int:
        """As the sensor's own ``read``, and ``LOST`` for all the time that it is down."""
        if self.stopped:
            self.stopped = self.running = False
            self._waited = _SILENCE
        try:
            if self.running:
                count = self._read()
                if count:
                    self._waited = 0
                    return count
                self._waited += elapsed
                if self._waited < _SILENCE:
                    return 0
                self._fail()
            else:
                self._waited += elapsed
                if self._waited >= _SILENCE:
                    self._waited = 0
                    self.sensor.start()
                    self.running = True
        except OSError:
            if self.running:
                self._fail()
        return LOST

    def stop(self) -> None:
        """Put the chip in its lowest state. The next ``read`` starts it again."""
        self.stopped = True
        try:
            if self._stops:
                self.sensor.stop()  # pyright: ignore[reportAttributeAccessIssue]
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
        strips: "Strips | None" = None,
    ) -> None:
        self.stream: Stream | None = None  # While a computer listens.
        self.second = 0  # The next row of the signal lies so many seconds from the start,
        self.rows = 0  # and so many rows more.
        self.signal = Watched(sensor)
        self.motion = Watched(accelerometer) if accelerometer else None
        self.resting = False  # Whether the sensor is off by plan.
        self._listening = accelerometer is not None
        self._read_signal = self.signal.read
        self.feed_signal = pipeline.feed  # A radio puts itself in between.
        self._feed_motion = pipeline.feed_motion
        self._feed_strips = strips.feed if strips else None
        self._schedule = schedule
        self._rate = sensor.rate
        self._channels = sensor.channels
        self._motion_rate = accelerometer.rate if accelerometer else 0
        # The accelerometer is drained only once it has ten rows, or is well behind the signal.
        self._motion_period = min(10000 // max(self._motion_rate, 1), 400)
        self._unheard = self._motion_period  # Milliseconds since then.
        self._unfilled = 0  # Milliseconds since the last sample.
        self._remainder = 0
        self._lead = 0  # Of the acceleration, in seconds times both rates.
        self._slack = self._rate * self._motion_rate // 2
        self._padding = ints(_PADDING)
        for i in range(_PADDING):
            self._padding[i] = GAP

    def run(self, elapsed: int) -> int:
        """Drain the sensors, ``elapsed`` ms after the last time. Return the seconds of signal so far."""
        listening = self._listening
        if not self.resting:
            count = self._read_signal(elapsed)
        elif listening or self._unfilled + elapsed >= 1000:  # Gaps cost less by the second.
            count = LOST
        else:
            count = 0
        # Both are read before any work is done, while their FIFOs still have room.
        if listening:
            self._unheard += elapsed
            if self._unheard >= self._motion_period:
                self._take_motion()
        if count > 0:
            self._unfilled = 0
            self._feed(self.signal.sensor.samples, count)
        else:
            self._unfilled += elapsed
            if count == LOST:
                self._fill()
        if self.rows >= self._rate:
            self._follow_schedule()
        return self.second

    def stop(self) -> None:
        self.signal.stop()
        if self.motion:
            self.motion.stop()

    def _follow_schedule(self) -> None:
        schedule = self._schedule
        rate = self._rate
        seconds = self.rows // rate
        self.rows -= seconds * rate
        self.second += seconds
        if schedule is None:
            return
        for _ in range(seconds):
            schedule.tick()
        if self.resting is schedule.reading:
            self.resting = not self.resting
            if self.resting:
                self.signal.stop()
            else:
                self.signal.read(0)  # This starts it.
        if self.motion is not None and self._listening is not schedule.listening:
            self._listening = schedule.listening
            if not self._listening:
                self.motion.stop()

    def _fill(self) -> None:
        """Feed a gap for the time without samples. Alerts count on the pipeline's clock."""
        self._remainder += self._unfilled % 1000 * self._rate
        rows = max(self._unfilled // 1000 * self._rate + self._remainder // 1000, 1)
        self._remainder %= 1000
        self._unfilled = 0
        missing = rows * self._channels
        while missing:
            count = min(missing, _PADDING)
            self._feed(self._padding, count)
            missing -= count

    def _take_motion(self) -> None:
        motion = self.motion
        if motion is None:
            return
        count = motion.read(self._unheard)
        self._unheard = 0
        if count > 0:
            samples = motion.sensor.samples
            if self._schedule is not None:
                self._schedule.feel(samples, count)
            if self._lead < self._slack:
                if self.stream is not None:
                    row = (self._lead + self.rows * self._motion_rate) // self._rate
                    self.stream.send(STREAM_MOTION, self.second, 3 * row, samples, count)
                self._feed_motion(samples, count)
                self._lead += count // 3 * self._rate

    def _feed(self, samples: "Ints", count: int) -> None:
        if self.stream is not None:
            place = self.rows * self._channels
            self.stream.send(STREAM_SIGNAL, self.second, place, samples, count)
            if not self.stream.room:
                self.stream = None
        keep = self._feed_strips
        if keep is not None:
            keep(samples, count)
        rows = count // self._channels
        self.rows += rows
        self._lead -= rows * self._motion_rate
        while self._lead + self._slack < 0:
            empty = min((self._rate - 1 - self._slack - self._lead) // self._rate, _PADDING // 3)
            self._feed_motion(self._padding, 3 * empty)
            self._lead += empty * self._rate
        self.feed_signal(samples, count)
