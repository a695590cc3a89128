"""Stand-ins for MicroPython's ports, which refuse what the sources of version 1.25 refuse."""

import builtins
from types import FunctionType, SimpleNamespace

import afwatch
from afwatch.detection import detector
from afwatch.firmware.assembly import emit_run
from afwatch_codegen.bundle import BYTECODE, emit_module
from afwatch_codegen.link import link

PIN_TYPES = {"pyboard": str, "renesas-ra": str, "zephyr": tuple, "nrf": int, "esp32": int}


class Port:
    """No chip answers on its buses. Someone presses Ctrl-C after ``seconds``."""

    def __init__(self, platform, seconds=3):
        self.platform, self.seconds = platform, seconds
        self.ms = self.transfers = self.conversions = self.feeds = self.locks = 0
        self.hz = [160_000_000]
        self.timers, self.timeouts = [], []
        self.date = (2015, 1, 1, 4, 0, 0, 0, 0)

    def load(self, board):
        """The linked firmware's names."""
        model = afwatch.load_model(f"default-{board.signal}")
        source = emit_module(detector.describe(model, board.source), BYTECODE)
        source = link(source + emit_run(board, model), ("run",), viper=False, wide=True)
        modules = {"machine": self._machine(), "time": self._time(), "sys": self._sys()}
        modules["micropython"] = SimpleNamespace(
            heap_lock=lambda: self._lock(1), heap_unlock=lambda: self._lock(-1)
        )

        def find(name, *rest):
            if name == "select" and self.platform in ("zephyr", "nrf"):
                raise ImportError(name)
            if name == "select":
                poller = SimpleNamespace(register=lambda *_: None, ipoll=lambda _: ())
                return SimpleNamespace(poll=lambda: poller, POLLIN=1, POLLOUT=4)
            return modules.get(name) or __import__(name, *rest)

        names = {"__builtins__": vars(builtins) | {"__import__": find}}
        exec(source, names)
        return names

    def _lock(self, change):
        self.locks += change
        return self.locks

    def _sys(self):
        stream = SimpleNamespace(readinto=lambda _: 0)  # It has no buffer.
        streams = {} if self.platform == "zephyr" else {"stdin": stream, "stdout": stream}
        return SimpleNamespace(platform=self.platform, implementation=None, **streams)

    def _time(self):
        def sleep_ms(ms):
            for _ in range(ms):
                self.ms += 1
                for timer in self.timers:
                    if timer.running and self.ms % timer.ms == 0:
                        timer.callback(timer)
            if self.ms > 1000 * self.seconds:
                self.seconds += 1  # It is pressed once, and stopping takes a moment.
                raise KeyboardInterrupt

        return SimpleNamespace(
            ticks_ms=lambda: self.ms,
            ticks_us=lambda: 1000 * self.ms,
            ticks_add=lambda a, b: a + b,
            ticks_diff=lambda a, b: a - b,
            sleep_ms=sleep_ms,
            sleep_us=int,
        )

    def _machine(port):
        platform = port.platform
        fixed = platform in ("pyboard", "zephyr", "renesas-ra")

        class Pin:
            IN, OUT, PULL_UP = range(3)
            if platform != "nrf":
                OPEN_DRAIN = 3

            def __init__(self, name, mode=None, pull=None, *, value=None):
                if not isinstance(name, PIN_TYPES[platform]):
                    raise ValueError("invalid pin")

            def value(self, level=None):
                return 0

        class Bus:
            def __init__(self, number, **options):
                if fixed and {"scl", "sda", "sck", "mosi", "miso"} & set(options):
                    raise ValueError("explicit choice of pins is not implemented")
                if platform == "zephyr" and ("freq" in options or not isinstance(number, str)):
                    raise NotImplementedError("explicit choice of freq is not implemented")

            def fail(self, *_):
                port.transfers += 1
                raise OSError(19)

            readfrom_mem_into = writeto = write_readinto = fail

        class ADC:
            def __init__(self, pin):
                assert isinstance(pin, Pin)

            def read_u16(self):
                port.conversions += 1
                return 32768

        class Timer:
            def __init__(self, number):
                if number != (0 if platform == "esp32" else -1):
                    raise ValueError("Timer doesn't exist")
                self.running = False
                port.timers.append(self)

            def init(self, *, callback, freq=None, period=None):
                self.running, self.callback, self.ms = True, callback, period or 1000 // freq

            def deinit(self):
                self.running = False

        class NrfTimer:
            PERIODIC = 1

            def __init__(self, number, *, period=10**6, mode=1, callback=None):
                if number not in (2, 3, 4) or not isinstance(callback, FunctionType):
                    raise ValueError("no such timer, or the callback is not a function")
                self.running, self.callback, self.ms = False, callback, period // 1000
                port.timers.append(self)

            def start(self):
                self.running = True

            def stop(self):
                self.running = False

            deinit = stop

        class WDT:
            def __init__(self, timeout):
                if platform == "pyboard" and timeout > 32768:
                    raise ValueError("WDT timeout too long")
                if platform == "zephyr" and port.timeouts:
                    raise OSError(16)
                port.timeouts.append(timeout)

            def feed(self):
                port.feeds += 1

        class RTC:
            def datetime(self, date=None):
                port.date = date or port.date
                return port.date

        def freq(hz=None):
            port.hz += [hz] if hz else []
            return (port.hz[-1], 0, 0, 0) if platform == "pyboard" else port.hz[-1]

        members = {"Pin": Pin, "I2C": Bus, "SPI": Bus, "ADC": ADC, "Timer": Timer}
        members |= {"WDT": WDT, "RTC": RTC, "freq": freq}
        lacks = {"zephyr": "ADC RTC freq", "renesas-ra": "WDT", "nrf": "WDT RTC"}.get(platform, "")
        members["Timer"] = NrfTimer if platform == "nrf" else Timer
        return SimpleNamespace(**{k: v for k, v in members.items() if k not in lacks.split()})
