"""Reaches running firmware over Bluetooth LE, for callers that know nothing of asyncio."""

import asyncio
import contextlib
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from afwatch import progress
from afwatch.errors import InputError
from afwatch.firmware.log import parse_log

if TYPE_CHECKING:
    from afwatch.firmware.wireless_client import Client


def is_ble(port: str | None) -> bool:
    """Whether it is ``ble`` or ``ble:NAME``."""
    return port is not None and port.partition(":")[0].lower() == "ble"


class Link:
    """Each call connects again if the link has dropped."""

    def __init__(self, runner: asyncio.Runner, client: "Client") -> None:
        self._run = runner.run
        self._client = client

    def set_clock(self) -> None:
        self._run(self._client.set_clock())

    def status(self) -> dict[str, Any]:
        return self._run(self._client.status())

    def download_log(self) -> dict[str, Any]:
        """Detection goes on meanwhile, so the oldest file may be deleted before its turn."""
        files = {}
        for name in progress.track(self._run(self._client.list_files()), "Downloading"):
            if (data := self._run(self._client.read_file(name))) is not None:
                files[name] = data
        return parse_log(files)


@contextlib.contextmanager
def connect(port: str) -> Iterator[Link]:
    """Find the board, and pair with it if this computer has not."""
    try:
        from afwatch.firmware.wireless_client import Client
    except ImportError as error:
        raise InputError(
            f"Bluetooth needs bleak ({error}). Install it with: pip install 'afwatch[ble]'"
        ) from None
    client = Client(port.partition(":")[2] or None)
    with asyncio.Runner() as runner:
        try:
            runner.run(client.open())
            yield Link(runner, client)
        finally:
            runner.run(client.close())
