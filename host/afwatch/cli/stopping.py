"""Lets a command that runs until it is stopped clear up after itself."""

import contextlib
import signal
from collections.abc import Callable, Iterator

_NAMES = ("SIGINT", "SIGTERM", "SIGHUP")  # Windows lacks the last.


@contextlib.contextmanager
def until_stopped() -> Iterator[Callable[[], None]]:
    """SIGTERM and a closed terminal end the block as Ctrl-C does.

    It gives a function after which they are ignored, as they are after the first of them.
    """
    stops = [getattr(signal, name) for name in _NAMES if hasattr(signal, name)]
    # Under nohup, a closed terminal is meant to change nothing.
    stops = stops[:2] + [n for n in stops[2:] if signal.getsignal(n) is not signal.SIG_IGN]

    def ignore() -> None:
        for number in stops:
            signal.signal(number, lambda *_: None)

    def stop(*_: object) -> None:
        ignore()
        raise KeyboardInterrupt

    earlier = {number: signal.signal(number, stop) for number in stops}
    try:
        with contextlib.suppress(KeyboardInterrupt):
            yield ignore
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
