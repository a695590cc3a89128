"""The whole firmware against stand-ins for the ports that have no emulator here."""

from datetime import datetime, timedelta
from pathlib import Path
from types import SimpleNamespace

import pytest

from afwatch.errors import AfwatchWarning, InputError
from afwatch.firmware.board_file import example_text, load_board
from afwatch.firmware.faults import parse_faults
from afwatch.firmware.log import parse_log
from afwatch.firmware.sleep import sleeper_part, speed_part
from afwatch_device.firmware.faults import FaultLog, describe_fault
from afwatch_device.firmware.rtc import Calendar
from ports import Port

PINS = {
    "pyboard": [f'"PB{n}"' for n in range(5)],
    "renesas-ra": [f'"P10{n}"' for n in range(5)],
    "zephyr": [f'"gpio0.{n}"' for n in range(5)],
    "nrf": list("23456"),
}
SENSORS = {
    "i2c": '[sensor]\nchip = "max30102"\n[i2c]\nid = {bus}\n|scl = {1}\nsda = {2}',
    "spi": '[sensor]\nchip = "max30003"\ncs = {1}\n[spi]\nid = {bus}\n|sck = {2}\nmosi = {3}\nmiso = {4}',
    "analog": '[sensor]\nchip = "analog"\npins = [{1}]\nlead_off = [[{2}]]\n|',
}


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def board_of(text):
    Path("board.toml").write_text(text)
    return load_board("board.toml")


def log_files():
    return {file.name: file.read_bytes() for file in Path("afwatch_log").iterdir()}


@pytest.mark.parametrize(
    ("platform", "sensor", "with_pins"),
    [
        (platform, sensor, with_pins)
        for platform in PINS
        for sensor in SENSORS
        for with_pins in (True, False)
        if (platform, sensor) != ("zephyr", "analog")  # It has no ADC.
        and (with_pins or (platform != "nrf" and sensor != "analog"))
    ],
)
def test_it_starts_and_stops_on_other_ports(platform, sensor, with_pins):
    table, _, pins = SENSORS[sensor].partition("|")
    text = 'chip = "other"\nalert_pin = {0}\n' + table + pins * with_pins
    port = Port(platform)
    board = board_of(text.format(*PINS[platform], bus='"bus0"' if platform == "zephyr" else 1))
    port.load(board)["run"]()
    assert list(log_files()) == ["000000.v2"]
    assert port.conversions > 700 if sensor == "analog" else port.transfers >= 3
    assert (port.feeds >= 6) == (platform in ("pyboard", "zephyr"))
    # A timer is left only to feed a watchdog that cannot be stopped.
    assert [timer.ms for timer in port.timers if timer.running] == [1000] * bool(port.feeds)
    assert port.locks == 0


def failing(port, lives, error=RuntimeError):
    """Firmware whose runs last so many seconds each."""
    app = port.load(load_board("wristband-esp32s3"))
    step, lives = app["Firmware"].step, list(lives)

    def until_it_fails(firmware):
        step(firmware)
        port.was_locked = port.locks
        if lives and firmware.journal.uptime >= lives[0]:
            raise error(f"after {lives.pop(0)}")

    app["Firmware"].step = until_it_fails
    return app["run"]


def test_it_gives_up_at_the_fourth_fault_and_puts_all_back():
    port = Port("esp32", seconds=60)
    with pytest.raises(RuntimeError, match="after 4"):
        failing(port, [1, 2, 3, 4, 5])(alone=True)
    faults = parse_faults(log_files())
    assert [(f["uptime"], f["restarted"]) for f in faults] == [(n, n < 4) for n in (1, 2, 3, 4)]
    assert (port.timeouts, port.locks) == ([8000, 86400000], 0)
    assert port.hz == [160_000_000, 80_000_000, 160_000_000]
    assert "gave_up" in log_files()
    failing(Port("esp32"), [])(alone=True)
    assert "gave_up" not in log_files()


def test_a_long_run_forgives_earlier_faults():
    failing(Port("esp32", seconds=620), [0, 0, 0, 600, 0, 0])(alone=True)
    assert [fault["restarted"] for fault in parse_faults(log_files())] == [True] * 6


@pytest.mark.parametrize(("error", "locks"), [(MemoryError, 0), (RuntimeError, 1)])
def test_a_port_that_allocates_goes_on_with_an_open_heap(error, locks):
    port = Port("esp32")
    failing(port, [0], error)(alone=True)
    assert port.was_locked == locks


def test_code_in_the_background_keeps_its_heap_and_its_clock():
    port = Port("esp32")
    failing(port, [])()
    assert (port.was_locked, port.hz) == (0, [160_000_000])


@pytest.mark.parametrize(
    ("year", "date"),
    [(2000, None), (2021, None), (2099, None), (2028, "2028-02-29T23:59:58Z")],
)
def test_only_a_plausible_clock_dates_the_run(year, date):
    port = Port("esp32")
    port.date = (year, 2, 29, 1, 23, 59, 58, 0)
    failing(port, [])(alone=True)
    assert parse_log(log_files())["runs"][0]["date"] == date


def test_the_calendar_is_right_on_every_day_and_within_31_bits():
    held = []
    calendar = Calendar(SimpleNamespace(datetime=lambda *date: held.extend(date) or held[-1]))
    for day in range(2192, 11688):
        time = 86400 * day + 7919 * day % 86400
        date = datetime(2020, 1, 1) + timedelta(seconds=time)
        calendar.set(time)
        assert held[-1] == (*date.timetuple()[:3], date.isoweekday(), *date.timetuple()[3:6], 0)
        assert calendar.now() == time < 2**30


def test_the_file_of_faults_stays_small_and_survives_damage():
    log = FaultLog("afwatch_log")
    for number in range(20):
        log.add(f"{number}\t0\t1\t" + describe_fault(ValueError("a\tb\n\x1bé" * 999)))
    data = log_files()["faults.v1"]
    assert len(data) < 1000
    faults = parse_faults({"faults.v1": b"\xff" + data})
    assert [fault["uptime"] for fault in faults] == list(range(13, 20))
    assert faults[0]["message"].startswith("a b   a b")
    with pytest.warns(AfwatchWarning, match="Upgrade"):
        assert parse_faults({"faults.v2": data}) == []


def test_the_power_table_is_obeyed():
    text = example_text("wristband-rp2040").partition("[power]")[0]
    assert sleeper_part(board_of(text))
    assert not sleeper_part(board_of(text.replace("alert_pin = 15", "alert_pin = 24")))
    idle = board_of(text + '[power]\nsleep = "idle"\nclock_mhz = 48')
    assert (sleeper_part(idle), speed_part(idle).spell()) == (None, "Speed(hz=48000000)")
    with pytest.raises(InputError, match="clock_mhz = 48"):
        speed_part(board_of(text + "[power]\nclock_mhz = 24"))
