import pytest

from afwatch import InputError
from afwatch.firmware.board_file import example_names, example_text, load_board
from support import STORED

WRISTBAND, ARMBAND = example_text("wristband-rp2040"), example_text("armband-rp2040")


@pytest.mark.parametrize("name", example_names())
def test_every_example_builds(cli, tmp_path, name):
    arch = "xtensawin" if "esp32" in name else "armv6m"
    assert cli("build", "--board", name, "--arch", arch, "-o", tmp_path)[0] == 0
    assert "afwatch_app.run(alone=True)" in (tmp_path / "main.py").read_text()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (WRISTBAND.replace("scl = 5", "scl = 4"), "pin 4 is used twice"),
        (WRISTBAND.replace("scl = 5", "scl = 7"), "no I2C 0 on those pins"),
        (WRISTBAND.replace("alert_pin = 15", "alert_pin = 40"), "pin 40 is missing"),
        (WRISTBAND.replace('led = "ir"', 'led = "green"'), "no green LED"),
        (WRISTBAND.replace("rate = 50", "rate = 60"), r"60.*sensor\.rate"),
        (WRISTBAND.replace("[i2c]", "[i2k]"), "i2k"),
        (WRISTBAND.replace('chip = "max30102"', 'chip = "max99"'), "max99"),
        (WRISTBAND.replace("sda = 4", 'sda = "4); import os; ("'), "Expected `int`"),
        (WRISTBAND.replace("id = 0", "id = "), "line 8"),
        (ARMBAND.replace("[26,", "[2,"), "pin 2 has no ADC"),
        ('[sensor]\nchip = "max30003"\ncs = 1', r"needs an \[spi\]"),
        ("", "sensor"),
    ],
)
def test_a_mistake_is_named(tmp_path, text, message):
    (tmp_path / "board.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_board(tmp_path / "board.toml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_it_reads_the_same_however_it_was_saved(tmp_path, encoding):
    text = "# Für mich\n" + WRISTBAND.replace("max30102", "MAX30102").replace("[i2c]", "[I2C]")
    (tmp_path / "board.toml").write_text(text, encoding, newline="\r\n")
    assert load_board(tmp_path / "board.toml") == load_board("wristband-rp2040")


def test_a_version_1_file_opens():
    board = load_board(STORED / "board-v1.toml")
    assert (board.signal, board.source.fs, board.alert) == ("ppg", 50, {"sustain": 600})


def test_the_quiet_period_is_a_setting_of_the_board(cli, tmp_path):
    (tmp_path / "board.toml").write_text(WRISTBAND + "\n[alert]\nquiet = 7200\n")
    assert cli("build", "--arch", "c", "--board", tmp_path / "board.toml", "-o", tmp_path)[0] == 0
    assert "ALERTS_QUIET = 7200," in (tmp_path / "afwatch.c").read_text()
