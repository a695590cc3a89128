"""Finds a board that advertises over Bluetooth LE."""

from bleak import BleakScanner
from bleak.backends.device import BLEDevice
from bleak.backends.scanner import AdvertisementData
from bleak.exc import BleakError

from afwatch.firmware.bluetooth_table import Bluetooth
from afwatch_device.bluetooth.protocol import OWN_SERVICE, own_uuid
from afwatch_hil import BoardError

_SCANS = (4, 8)  # Seconds. A board advertises about once a second.


async def find_board(name: str | None) -> BLEDevice:
    """The one with that name or address, or else the only one."""
    for seconds in _SCANS:
        heard = await _scan(seconds)
        found = [(device, said) for device, said in heard if _matches(name, device, said)]
        if len(found) == 1:
            return found[0][0]
        if found:
            boards = sorted(f"{said.local_name!r} at {device.address}" for device, said in found)
            raise BoardError(
                f"Several boards are in reach: {', '.join(boards)}. "
                "Choose one with ble:NAME or ble:ADDRESS."
            )
    raise BoardError(
        f"No board{f' called {name!r}' if name else ''} was found over Bluetooth. Check that it is "
        "on and near, that its board file has [bluetooth], and that nothing else is connected to it."
    )


async def _scan(seconds: float) -> list[tuple[BLEDevice, AdvertisementData]]:
    try:
        return list((await BleakScanner.discover(seconds, return_adv=True)).values())
    except (BleakError, OSError, EOFError) as error:  # Linux without D-Bus gives a plain OSError.
        cause = error.args[0] if isinstance(error, BleakError) and error.args else error
        raise BoardError(
            f"This computer's Bluetooth cannot be used ({cause}). "
            "Check that it has an adapter, that it is switched on, and that you may use it."
        ) from None


def _matches(name: str | None, device: BLEDevice, said: AdvertisementData) -> bool:
    called = (said.local_name or "").lower()
    if name:
        return name.lower() in (called, device.address.lower())
    # The UUID comes only in answer to a scan, and not from a board that cannot pair.
    return own_uuid(OWN_SERVICE) in said.service_uuids or called == Bluetooth().name
