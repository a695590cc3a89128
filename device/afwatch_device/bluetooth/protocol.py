"""The numbers of our own service, which the host shares. Clients rely on them: only add."""

from afwatch_device.runtime import const

SERVICE_VERSION = const(1)

# Each has the UUID that ``own_uuid`` gives.
OWN_SERVICE = const(1)
OWN_STATUS = const(2)
OWN_ALERT = const(3)
OWN_FAULT = const(4)
OWN_CLOCK = const(5)
OWN_REQUEST = const(6)
OWN_REPLY = const(7)

STATUS_LAYOUT = "<BIHBIbBBHHB"  # The version, the status line's nine, and whether it restarted.
ALERT_LAYOUT = "<HIIII"
REQUEST_LAYOUT = "<BBI"  # Kind, tag and offset. A name follows.
CHECK_LAYOUT = "<BBIH"  # Kind, tag, the offset reached and the block's CRC.

ASK_STOP = const(0)
ASK_LIST = const(1)
ASK_FILE = const(2)

REPLY_DATA = const(0)
REPLY_CHECK = const(1)
REPLY_END = const(2)
REPLY_MISSING = const(3)
REPLY_REFUSED = const(4)


def own_uuid(number: int) -> str:
    return f"af3a{number:04x}-7c1e-4b8d-9f52-6d1e3a90c4b7"
