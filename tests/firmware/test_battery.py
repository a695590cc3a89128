"""``afwatch power``, and the duty cycles behind it."""

import json

import pytest
from benchmarks import firmware_costs
from benchmarks.firmware_costs import ARMBAND, PATCH, WRISTBAND
from msgspec.structs import asdict, replace

from afwatch import InputError
from afwatch.firmware.battery import estimate
from afwatch.firmware.board_file import Analog, Max30102, example_text, load_board
from afwatch.firmware.duty import expect, load_measured
from afwatch.firmware.power_table import Power

STALE = "Run python -m benchmarks.firmware_costs, and update docs/power.md."


def part(board, name, **options):
    return sum(draw.ma for draw in estimate(board, **options).parts if draw.part.startswith(name))


@pytest.mark.parametrize(
    ("board", "resting"), [(WRISTBAND, False), (WRISTBAND, True), (ARMBAND, False)]
)
def test_the_stored_duty_cycles_agree_with_the_emulator(rp2040, board, resting):
    now, _ = firmware_costs.measure(board, resting)
    (stored,) = (row for row in load_measured() if replace(row, duty=now.duty) == now)
    assert asdict(stored.duty) == pytest.approx(asdict(now.duty), rel=0.1, abs=2e-4), STALE


def test_a_board_that_was_not_measured_is_foreseen(rp2040):
    board = replace(WRISTBAND, sensor=Max30102(rate=100), power=Power(sleep="idle", clock_mhz=96))
    now, foreseen = firmware_costs.measure(board)[0].duty, expect(board, False, 96, False)
    assert foreseen.running == pytest.approx(now.running, rel=0.3)
    assert foreseen.led_ma == pytest.approx(now.led_ma, rel=0.05)
    assert (now.asleep, foreseen.asleep, now.mhz) == (0, 0, pytest.approx(96))


def test_the_parts_add_up_to_the_days(cli):
    code, output, _ = cli("power", "--board", "wristband-rp2040", "--battery", 240, "--json")
    found = json.loads(output)
    assert code == 0 and found["estimate"] and found["reading_share"] == 1
    assert found["days"] == pytest.approx(10 / sum(draw["ma"] for draw in found["parts"]))
    draws = {draw["part"]: draw for draw in found["parts"]}
    assert draws["LED"]["ma"] == pytest.approx(50 * 411e-6 * 6, rel=0.02)  # Pulses, width, current.
    assert sum(d["share"] for name, d in draws.items() if "Pico" in name) == pytest.approx(1)
    assert not draws["Pico running"]["confirmed"]
    text = cli("power")[1]
    assert text.startswith("Estimated: ") and "(unconfirmed figure)" in text


@pytest.mark.parametrize("board", [WRISTBAND, ARMBAND, PATCH])
def test_reading_less_saves_in_proportion(board):
    none, half, always = (estimate(board, reading_share=s).mean_ma for s in (0, 0.5, 1))
    assert none < always and half == pytest.approx((none + always) / 2)
    periodic = estimate(replace(board, power=Power("periodic", 60, 600)))
    assert 0.1 <= periodic.reading_share < 0.11
    assert none < periodic.mean_ma < half


def test_it_follows_the_power_table():
    def mean(board, **power):
        return estimate(replace(board, power=Power(**power))).mean_ma

    assert mean(WRISTBAND, sleep="idle") > 3 * mean(WRISTBAND)
    assert mean(ARMBAND, clock_mhz=48) < mean(ARMBAND) < mean(ARMBAND, clock_mhz=133)
    assert mean(ARMBAND) == mean(ARMBAND, clock_mhz=125)  # Its timer needs the full clock.
    assert mean(WRISTBAND, mode="periodic", read_seconds=600) == mean(WRISTBAND)


def test_it_follows_rates_channels_and_the_led():
    bands = [replace(WRISTBAND, sensor=Max30102(rate=rate)) for rate in (25, 50, 100, 200)]
    arms = [
        replace(ARMBAND, sensor=Analog([26, 27, 28][:channels], rate=rate))
        for channels, rate in ((1, 125), (1, 200), (1, 250), (2, 250), (3, 250))
    ]
    for boards in (bands, arms):
        running = [part(board, "Pico running") for board in boards]
        assert running == sorted(set(running))
    assert part(arms[3], "AD8232") == pytest.approx(2 * 0.17)
    bright = replace(WRISTBAND, sensor=Max30102(current_ma=18))
    assert part(bright, "LED") == pytest.approx(3 * part(WRISTBAND, "LED"))
    assert part(replace(WRISTBAND, accelerometer=None), "Accelerometer") == 0


@pytest.mark.parametrize(("name", "idle_ma"), [("wristband", 22.0), ("armband", 27.6)])
def test_the_esp32_s3_never_sleeps_and_borrows_its_duty(name, idle_ma):
    found = estimate(load_board(f"{name}-esp32s3"))
    assert idle_ma < found.mean_ma < idle_ma + 2
    assert any("borrowed" in note for note in found.notes)


def test_what_cannot_be_estimated_is_refused_with_advice(cli, tmp_path):
    other, custom = tmp_path / "other.toml", tmp_path / "custom.toml"
    other.write_text(example_text("wristband-rp2040").replace('"rp2040"', '"other"'))
    custom.write_text('chip = "rp2040"\n[sensor]\nchip = "custom"\nsignal = "ppg"\nrate = 50')
    for options, advice in (
        (["--board", other], "its data sheet"),
        (["--board", custom], "nearest known chip"),
        *((["--battery", size], "positive number") for size in (0, -5, "nan", "inf")),
    ):
        code, output, errors = cli("power", *options)
        assert (code, output) == (2, "") and advice in errors
    with pytest.raises(InputError, match="from 0 to 1"):
        estimate(WRISTBAND, reading_share=20)
