"""Feeds the host's samples to a pipeline with the heap locked, and sends its events back."""

import gc
import time

import micropython

from afwatch_device.link.channel import MAX_REPLY, Channel
from afwatch_device.link.frames import DONE, FINISH, MAX_VALUES, MORE, MOTION, SIGNAL, STATS
from afwatch_device.runtime import TYPE_CHECKING, ints

if TYPE_CHECKING:
    from afwatch_device.pipeline import Pipeline
    from afwatch_device.runtime import Ints


class Server:
    def __init__(self) -> None:
        self._channel = Channel()
        self._samples = ints(MAX_VALUES)
        self._outbox = ints(MAX_VALUES)
        self._waiting = 0
        self._call_us = 0
        self._since = 0
        self._busy_s = self._busy_us = self._worst_us = 0

    def sink(self, events: "Ints", count: int) -> None:
        """Give this to the pipeline. The time spent in here is the link's, and is not counted."""
        now = time.ticks_us()
        self._call_us += time.ticks_diff(now, self._since)
        for i in range(count):
            if self._waiting == MAX_REPLY:
                self._send(MORE)
                self._channel.receive(self._outbox)
            self._outbox[self._waiting] = events[i]
            self._waiting += 1
        self._since = time.ticks_us()

    def serve(self, pipeline: "Pipeline") -> None:
        """Answer requests until Ctrl-C comes twice."""
        gc.collect()
        allocated = gc.mem_alloc()
        micropython.kbd_intr(-1)  # A damaged byte may look like Ctrl-C.
        micropython.heap_lock()
        try:
            while True:
                kind = self._channel.receive(self._samples)
                if kind == STATS:
                    self._report(gc.mem_alloc() - allocated)
                else:
                    self._call(pipeline, kind, self._channel.count)
                self._send(DONE)
        finally:
            micropython.heap_unlock()
            micropython.kbd_intr(3)

    def _call(self, pipeline: "Pipeline", kind: int, count: int) -> None:
        self._call_us = 0
        samples = self._samples
        clock = time.ticks_us
        if kind == SIGNAL:
            self._since = clock()
            pipeline.feed(samples, count)
        elif kind == MOTION:
            self._since = clock()
            pipeline.feed_motion(samples, count)
        else:
            self._since = clock()
            pipeline.finish()
        now = clock()
        spent = self._call_us + time.ticks_diff(now, self._since)
        if kind != FINISH:  # A wearable never finishes.
            self._worst_us = max(self._worst_us, spent)
        self._busy_s += (self._busy_us + spent) // 1000000
        self._busy_us = (self._busy_us + spent) % 1000000

    def _report(self, allocated: int) -> None:
        outbox = self._outbox
        outbox[0] = allocated
        outbox[1] = self._busy_s
        outbox[2] = self._busy_us
        outbox[3] = self._worst_us
        self._waiting = 4

    def _send(self, kind: int) -> None:
        self._channel.reply(kind, self._outbox, self._waiting)
        self._waiting = 0
