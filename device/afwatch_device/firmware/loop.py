"""The main loop: drain the sensors, feed the pipeline, sleep."""

from afwatch_device.codes import AF, ALERT, BEAT, FLUTTER, WINDOW
from afwatch_device.firmware.heap import lock_heap, open_heap
from afwatch_device.firmware.intake import Intake
from afwatch_device.firmware.journal import Journal
from afwatch_device.firmware.stream import STREAM_EVENTS
from afwatch_device.runtime import TYPE_CHECKING, const, ints

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, Protocol

    from afwatch_device.firmware.console import Console
    from afwatch_device.firmware.pico import PicoSleep
    from afwatch_device.firmware.rtc import Calendar
    from afwatch_device.firmware.schedule import Schedule
    from afwatch_device.firmware.store import Store
    from afwatch_device.firmware.stream import Stream
    from afwatch_device.firmware.strips import Strips
    from afwatch_device.firmware.wiring import Watchdog
    from afwatch_device.pipeline import Pipeline
    from afwatch_device.roles import Sensor
    from afwatch_device.runtime import Ints, Sink

    class Supervision(Protocol):
        """What outlasts a restart."""

        calendar: Calendar
        fault: str
        may_lock: bool

    class Wireless(Protocol):
        """It gets every event, and a turn after the sensors'."""

        def join(self, firmware: "Firmware") -> None: ...
        def take(self, kind: int, second: int, first: int, other: int) -> None: ...
        def turn(self) -> None: ...
        def close(self) -> None: ...


# The bits of the status line's seventh number.
SENSOR_DOWN = const(1)
ACCELEROMETER_DOWN = const(2)
RESTING = const(4)


class Firmware:
    """Wakes every ``period`` ms. ``clock`` is the ``time`` module.

    On an alert, ``alert_pin`` goes high until the AF ends, and ``on_alert(seconds of AF)`` is called.
    With ``background``, code that is not ours may run at any time. It gets an open heap, and clocks
    that never stop. So does a ``radio``.
    """

    def __init__(
        self,
        build: "Callable[[Sink], Pipeline]",
        on_alert: "Callable[[int], object] | None",
        sensor: "Sensor",
        store: "Store",
        supervisor: "Supervision | None" = None,
        background: bool = False,
        *,
        accelerometer: "Sensor | None",
        period: int,
        clock: "Any",
        console: "Console | None",
        alert_pin: "Any",
        watchdog: "Watchdog | None",
        schedule: "Schedule | None" = None,
        sleeper: "PicoSleep | None" = None,
        stream: "Stream | None" = None,
        strips: "Strips | None" = None,
        radio: "Wireless | None" = None,
    ) -> None:
        background = background or radio is not None
        self.pipeline = build(self._take)
        self.intake = Intake(self.pipeline, sensor, accelerometer, schedule, strips)
        self.journal = Journal(store, self.pipeline.window, schedule)
        self.alerted = 0
        self.store = store
        self.fault = supervisor.fault if supervisor else ""
        self._drain = self.intake.run
        self._second = self.pipeline.second
        self._on_alert = on_alert
        self._stream = stream
        self._strips = strips
        self._radio = radio
        self._status = ints(9)
        self._locks = not background and (not supervisor or supervisor.may_lock)
        self._period = period
        self._clock = clock
        self._console = console
        self._alert_pin = alert_pin
        self._schedule = schedule
        self._sleeper = None if background else sleeper
        self._keeps_awake = getattr(sensor, "keeps_awake", False)
        self._slept = False
        self._watchdog = watchdog
        self._calendar = supervisor.calendar if supervisor else None
        self._last = clock.ticks_ms()
        self._ms = 0
        if radio is not None:
            radio.join(self)

    def run(self) -> None:
        """Run until an exception, or Ctrl-C."""
        if self._calendar:
            self.journal.epoch = self._calendar.now()
        self.journal.note_clock()
        # On a board, finding a method or testing an object's truth takes hundreds of instructions.
        step, period, clock = self.step, self._period, self._clock
        ticks_ms, ticks_diff, sleep_ms = clock.ticks_ms, clock.ticks_diff, clock.sleep_ms
        keeps_awake = self._keeps_awake
        console: Any = self._console
        listen = console and console.listen
        feed = self._watchdog and self._watchdog.feed
        sleep = self._sleeper and self._sleeper.sleep
        try:
            lock_heap(int(self._locks))
            while True:
                if feed:
                    feed()
                step()
                if listen and listen():
                    self._converse(console)
                left = period - ticks_diff(ticks_ms(), self._last)
                if left < 1:
                    left = 1
                timed = keeps_awake and not self.intake.resting
                buzzing = self.alerted and self._on_alert  # The user's code may have started a PWM.
                if sleep and not timed and not buzzing and sleep(left):
                    self._slept = True
                else:
                    sleep_ms(left)
        finally:
            open_heap()

    def step(self) -> None:
        clock = self._clock  # One at a time: once linked, a pair would be a new tuple.
        journal = self.journal
        now = clock.ticks_ms()
        elapsed = clock.ticks_diff(now, self._last)
        self._last = now
        ms = self._ms + elapsed
        if ms >= 1000:
            journal.uptime += ms // 1000
            ms %= 1000
        self._ms = ms
        journal.signal_second = self._drain(elapsed)
        if self._radio is not None:
            self._radio.turn()

    def close(self) -> None:
        self._set_alert(0)
        if self._radio is not None:
            self._radio.close()
        if self._strips is not None:
            self._strips.save()
        journal = self.journal
        if self._slept and self._calendar and journal.epoch:  # Sleep stops the real-time clock too.
            late = self._ms + self._clock.ticks_diff(self._clock.ticks_ms(), self._last)
            self._calendar.set(journal.epoch + journal.uptime + (late + 500) // 1000)

    def _take(self, events: "Ints", count: int) -> None:
        journal = self.journal
        journal.signal_second = self._second()
        stream = self.intake.stream
        if stream is not None:
            stream.send(STREAM_EVENTS, 0, 0, events, count)
        for at in range(0, count, 4):
            kind = events[at]
            second = events[at + 1]
            first = events[at + 2]
            other = events[at + 3]
            journal.take(kind, second, first, other)
            if kind != BEAT and self._schedule is not None:
                self._schedule.take(kind, second, first, other)
            if kind == ALERT:
                self._take_alert(second, other)
            elif kind == WINDOW:
                self._take_window(second, first)
            if self._radio is not None:
                self._radio.take(kind, second, first, other)

    def _take_window(self, second: int, verdict: int) -> None:
        if self._strips is not None:
            self._strips.note_window(second, verdict)
        if self.alerted and verdict >= 0 and verdict != AF and verdict != FLUTTER:
            self._set_alert(0)

    def _take_alert(self, second: int, seconds_of_af: int) -> None:
        journal = self.journal
        if self._strips is not None:
            epoch = journal.epoch and journal.epoch + journal.uptime - journal.signal_second
            self._strips.note_alert(second, epoch, self.store)
        self._set_alert(1)
        self._call_back(seconds_of_af)

    def _set_alert(self, level: int) -> None:
        self.alerted = level
        if self._alert_pin:
            self._alert_pin.value(level)

    def _call_back(self, seconds: int) -> None:
        depth = open_heap()
        try:
            if self._on_alert:
                self._on_alert(seconds)
        except Exception:
            self.intake.signal.faults += 1  # A fault in the user's code must not stop detection.
        lock_heap(depth)

    def _converse(self, console: "Console") -> None:
        depth = open_heap()
        if console.time:
            self.set_time(console.time)
            console.time = 0
        intake = self.intake
        intake.stream = self._stream if console.streams else None
        if intake.stream is not None:
            intake.stream.renew(console, intake.second, self.status())
        if console.may_answer():
            self._say_status()
        lock_heap(depth)

    def set_time(self, time: int) -> None:
        """In seconds from 2020."""
        journal = self.journal
        if self._calendar:
            self._calendar.set(time)
        epoch = max(time - journal.uptime, 0)
        if abs(epoch - journal.epoch) > 2:  # Spare the flash a record that says nothing new.
            journal.epoch = epoch
            journal.note_clock()

    def status(self) -> "Ints":
        """The numbers of the status line. The next call writes over them."""
        journal, signal, motion = self.journal, self.intake.signal, self.intake.motion
        fresh = journal.signal_second - journal.last_beat < 8
        rate, trust = journal.rate(), journal.trust * fresh
        state = 0 if signal.running else SENSOR_DOWN
        if self.intake.resting:
            state, rate, trust = RESTING, 0, 0
        if motion and not motion.running:
            state |= ACCELEROMETER_DOWN
        values = journal.uptime, rate, trust, journal.settled, journal.verdict
        values += self.alerted, state, signal.faults, self.store.failures
        for i, value in enumerate(values):
            self._status[i] = value
        return self._status

    def _say_status(self) -> None:
        if self.fault:  # Ahead of the rest, where earlier hosts do not look.
            print("fault", self.fault, end="\t")
        print("afwatch", 1, *self.status())
