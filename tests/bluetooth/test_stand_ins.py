"""The stand-ins against what they stand for. MicroPython's stubs quote its documentation."""

import ast
import inspect
import os
import re

import bleak
import pytest
from tests.bluetooth import computer, stack

from afwatch_device.bluetooth import protocol, server, service
from support import ROOT


def stubs(folder="stubs-esp32"):
    path = ROOT / ".venv" / folder / "bluetooth.pyi"
    if not path.is_file() and not os.environ.get("CI"):
        pytest.skip("MicroPython's stubs are missing. Run `make .venv/stubs`.")
    return path.read_text()


def methods_in(text):
    (ble,) = (node for node in ast.parse(text).body if getattr(node, "name", "") == "BLE")
    return {node.name: node for node in ble.body if isinstance(node, ast.FunctionDef)}


def calls_of(kind):
    own = ("raise_event",)
    return {name for name in dir(kind) if not name.startswith("_") and name not in own}


@pytest.mark.parametrize(
    ("kind", "folder"), [(stack.BLE, "stubs-esp32"), (stack.PlainBLE, "stubs")]
)
def test_each_port_has_the_calls_of_its_stand_in(kind, folder):
    methods = methods_in(stubs(folder))
    assert calls_of(kind) == calls_of(stack.BLE) & set(methods)
    assert calls_of(kind) <= set(methods)
    # The stubs leave the link out of gatts_notify. Its documentation and its source have it.
    for name in calls_of(kind) - {"gatts_notify"}:
        given, parameters = methods[name].args, inspect.signature(getattr(kind, name)).parameters
        names = [each.arg for each in (*given.posonlyargs, *given.args, *given.kwonlyargs)]
        assert [key for key in parameters if key != "values"] == names


def test_the_numbers_and_keys_are_the_documented_ones():
    text = stubs()
    documented = {name: int(n, 0) for name, n in re.findall(r"(_\w+) = const\((\w+)\)", text)}
    ours = {f"_IRQ_{name}": number for name, number in stack.EVENTS.items()}
    ours |= {f"_FLAG_{name}": number for name, number in stack.FLAGS.items()}
    firmware = {k: v for k, v in vars(server).items() if k.startswith(("_IRQ", "_FLAG", "_IO"))}
    firmware["_FLAG_READ"], firmware["_FLAG_WRITE"] = service.READABLE, service.WRITABLE
    firmware["_FLAG_NOTIFY"] = service.NOTIFIES
    assert ours.items() <= firmware.items() <= documented.items()
    assert set(stack.BLE._keys) <= set(re.findall(r"- ``'(\w+)'``:", text))


async def test_the_events_carry_the_documented_data(world):
    await world.start()
    phone = await world.paired_phone()
    await phone.peer.request_mtu(100)
    await phone.read(protocol.OWN_STATUS)
    await phone.ask(protocol.ASK_STOP)
    await phone.reconnect()
    pattern = r"event == _IRQ_(\w+):\n(?:\s*#.*\n)*\s*([\w, ]+) = data"
    documented = {(name, len(data.split(","))) for name, data in re.findall(pattern, stubs())}
    assert {name for name, _ in world.ble.seen} == set(stack.EVENTS)
    assert world.ble.seen <= documented


async def test_buffers_are_read_only_and_last_only_for_the_handler(world):
    assert "read-only memoryview" in stubs() and "only valid during the invocation" in stubs()
    await world.start()
    kept = []
    world.ble.irq(lambda _, data: kept.extend([data[2], data[2].readonly]))
    await (await world.phone()).connect()
    assert kept[1] is True
    with pytest.raises(ValueError, match="released"):
        bytes(kept[0])


@pytest.mark.parametrize("name", ["BleakScanner", "BleakClient", "BleakGATTServiceCollection"])
def test_bleak_takes_whatever_its_stand_in_takes(name):
    real, ours = getattr(bleak, name), getattr(computer, name)
    names = [key for key in vars(ours) if callable(getattr(ours, key))]
    for key in (key for key in names if key == "__init__" or not key.startswith("_")):
        if (name, key) == ("BleakGATTServiceCollection", "__init__"):  # Only bleak makes one.
            continue
        theirs, own = (inspect.signature(getattr(kind, key)).parameters for kind in (real, ours))
        described = [[(p.name, p.kind, p.default) for p in each.values()] for each in (theirs, own)]
        assert described[0][: len(own)] == described[1]
        awaits = [inspect.iscoroutinefunction(getattr(kind, key)) for kind in (real, ours)]
        assert awaits[0] == awaits[1]
