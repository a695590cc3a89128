"""The main loop: drain the sensors, feed the pipeline, sleep."""

from afwatch_device.codes import AF, ALERT, FLUTTER, WINDOW
from afwatch_device.firmware.intake import Intake
from afwatch_device.firmware.journal import Journal
from afwatch_device.runtime import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from afwatch_device.firmware.console import Console
    from afwatch_device.firmware.store import Store
    from afwatch_device.firmware.wiring import Watchdog
    from afwatch_device.pipeline import Pipeline
    from afwatch_device.roles import Sensor
    from afwatch_device.runtime import Ints, Sink


class Firmware:
    """Wakes every ``period`` ms. ``clock`` is the ``time`` module.

    On an alert, ``alert_pin`` goes high until the AF ends, and ``on_alert(seconds of AF)`` is called.
    """

    def __init__(
        self,
        build: "Callable[[Sink], Pipeline]",
        on_alert: "Callable[[int], object] | None",
        sensor: "Sensor",
        store: "Store",
        *,
        accelerometer: "Sensor | None",
        period: int,
        clock: "Any",
        console: "Console | None",
        alert_pin: "Any",
        watchdog: "Watchdog | None",
    ) -> None:
        self.pipeline = build(self._take)
        self.intake = Intake(self.pipeline, sensor, accelerometer)
        self.journal = Journal(store, self.pipeline.window)
        self.alerted = 0
        self._on_alert = on_alert
        self._store = store
        self._period = period
        self._clock = clock
        self._console = console
        self._alert_pin = alert_pin
        self._watchdog = watchdog
        self._last = clock.ticks_ms()
        self._ms = 0

    def run(self) -> None:
        """Run until Ctrl-C, which writes down what is open and hands the REPL back."""
        clock = self._clock
        try:
            self.journal.note_clock()
            while True:
                self.step()
                spent = clock.ticks_diff(clock.ticks_ms(), self._last)
                clock.sleep_ms(max(self._period - spent, 1))
        except KeyboardInterrupt:
            if self._watchdog:  # After any other exception, it restarts the board.
                self._watchdog.release()
            self._set_alert(0)
            self.journal.close()
            getattr(self.intake.signal.sensor, "stop", int)()

    def step(self) -> None:
        journal = self.journal
        now = self._clock.ticks_ms()
        elapsed = self._clock.ticks_diff(now, self._last)
        self._last = now
        journal.uptime += (self._ms + elapsed) // 1000
        self._ms = (self._ms + elapsed) % 1000
        self.intake.run(elapsed)
        self._update_second()
        if self._console:
            self._converse(self._console)
        if self._watchdog:
            self._watchdog.feed()

    def _update_second(self) -> None:
        self.journal.signal_second = self.pipeline.second()

    def _take(self, events: "Ints", count: int) -> None:
        self._update_second()
        for at in range(0, count, 4):
            kind = events[at]
            first = events[at + 2]
            self.journal.take(kind, events[at + 1], first, events[at + 3])
            if kind == ALERT:
                self._set_alert(1)
                self._call_back(events[at + 3])
            elif (
                kind == WINDOW and self.alerted and first >= 0 and first != AF and first != FLUTTER
            ):
                self._set_alert(0)

    def _set_alert(self, level: int) -> None:
        self.alerted = level
        if self._alert_pin:
            self._alert_pin.value(level)

    def _call_back(self, seconds: int) -> None:
        try:
            if self._on_alert:
                self._on_alert(seconds)
        except (
            Exception
        ):  # A fault in the user's code must not stop detection. The status counts it.
            self.intake.signal.faults += 1

    def _converse(self, console: "Console") -> None:
        journal = self.journal
        console.listen()
        if console.time:
            epoch = max(console.time - journal.uptime, 0)
            console.time = 0
            if abs(epoch - journal.epoch) > 2:  # Spare the flash a record that says nothing new.
                journal.epoch = epoch
                journal.note_clock()
        if console.may_answer():
            signal = self.intake.signal
            motion = self.intake.motion
            fresh = journal.signal_second - journal.last_beat < 8
            down = (not signal.running) + 2 * bool(motion and not motion.running)
            print("afwatch", 1, journal.uptime, journal.rate(), journal.trust * fresh, end=" ")
            print(
                journal.settled,
                journal.verdict,
                self.alerted,
                down,
                signal.faults,
                self._store.failures,
            )
