"""The names are those in the board definitions of MicroPython 1.25."""

import pytest

from afwatch import InputError, load_model
from afwatch.errors import AfwatchWarning
from afwatch.firmware.board_choice import board_for_machine
from afwatch.firmware.board_file import example_text, load_board
from afwatch.firmware.bundle import compile_detector
from afwatch.firmware.chips import identify

PICO, PICO_W = "Raspberry Pi Pico with RP2040", "Raspberry Pi Pico W with RP2040"
ESP32, S3 = "Generic ESP32 module with ESP32", "Generic ESP32S3 module with ESP32S3"
OCTAL = "Generic ESP32S3 module with Octal-SPIRAM with ESP32S3"
MACHINES = {
    PICO: "rp2040",
    PICO_W: "rp2040",
    "Raspberry Pi Pico2 with RP2350": "rp2350",
    "Raspberry Pi Pico 2 W with RP2350-RISCV": "rp2350",
    ESP32: "esp32",
    "Generic ESP32 module with SPIRAM with ESP32": "esp32",
    "Generic ESP32 module with ESP32-UNICORE": "esp32",
    "TinyPICO with ESP32-PICO-D4": "esp32",
    "LOLIN_S2_MINI with ESP32-S2FN4R2": "esp32s2",
    S3: "esp32s3",
    OCTAL: "esp32s3",
    "TinyS3 with ESP32-S3-FN8": "esp32s3",
    "LOLIN_C3_MINI with ESP32-C3FH4": "esp32c3",
    "ESP32C6 module with ESP32C6": "esp32c6",
    "Generic ESP32P4 module with ESP32P4": None,  # From a later release.
    "PYBv1.1 with STM32F405RG": None,
    "ESP module with ESP8266": None,
    "esp32": None,  # Only the platform, which all of them share.
}
CUSTOM = '[sensor]\nchip = "custom"\nsignal = "ppg"\nrate = 50\n'


@pytest.fixture
def load(tmp_path):
    def load(chip, text):
        sensor = "" if "[sensor]" in text else CUSTOM
        (tmp_path / "board.toml").write_text(f'chip = "{chip}"\n{text}\n{sensor}')
        return load_board(tmp_path / "board.toml")

    return load


@pytest.mark.parametrize(("machine", "name"), MACHINES.items())
def test_an_example_serves_only_its_own_chip(machine, name):
    assert getattr(identify(machine), "name", None) == name
    for chip in ("rp2040", "esp32s3"):
        example = load_board(f"armband-{chip}")
        if chip == name:
            assert board_for_machine(None, "ecg", machine) == example
            assert board_for_machine(example, "ecg", machine) == example
        else:
            with pytest.raises(InputError, match=f'for the {chip}.*chip = "{name or "other"}"'):
                board_for_machine(example, "ecg", machine)
    if name not in ("rp2040", "esp32s3"):
        with pytest.raises(InputError, match="No example has pins"):
            board_for_machine(None, "ppg", machine)


def accepted(attempt, candidates):
    def passes(candidate):
        try:
            attempt(candidate)
        except InputError:
            return False
        return True

    return list(filter(passes, candidates))


@pytest.mark.filterwarnings("ignore:On some")
@pytest.mark.parametrize(
    ("machine", "outputs"),
    [
        (PICO, [*range(30)]),
        (PICO_W, [*range(23), 26, 27, 28]),
        ("Raspberry Pi Pico 2 W with RP2350", [*range(23), 26, 27, 28]),
        (ESP32, [0, 2, 4, 5, *range(12, 20), 21, 22, 23, 25, 26, 27, 32, 33]),
        (
            "TinyPICO with ESP32-PICO-D4",
            [0, 2, 4, 5, 12, 13, 14, 15, 18, 19, 21, 22, 23, 25, 26, 27, 32, 33],
        ),
        (S3, [*range(19), 21, *range(33, 43), *range(45, 49)]),
        (OCTAL, [*range(19), 21, *range(38, 43), *range(45, 49)]),
    ],
)
def test_a_file_for_any_chip_gets_the_check_of_the_board_that_it_meets(load, machine, outputs):
    def flash(pin):
        board_for_machine(load("other", f"alert_pin = {pin}"), "ppg", machine)

    assert accepted(flash, [*range(64), '"PB6"']) == outputs


@pytest.mark.parametrize(
    ("chip", "adc", "i2c", "spi"),
    [
        ("esp32", [0, 2, 4, 12, 13, 14, 15, 25, 26, 27, *range(32, 40)], [0, 1], [1, 2]),
        ("esp32s3", [*range(1, 19)], [0, 1], [1, 2]),
        ("esp32c3", [*range(5)], [0], [1]),
        ("rp2040", [26, 27, 28, 29], [0], [0]),
    ],
)
def test_only_real_converters_and_buses_pass(load, chip, adc, i2c, spi):
    analog = '[sensor]\nchip = "analog"\npins = [{}]'
    assert accepted(lambda pin: load(chip, analog.format(pin)), range(64)) == adc
    ids = [*range(8), '"bus0"']
    assert accepted(lambda n: load(chip, f"[i2c]\nid = {n}\nsda = 4\nscl = 5"), ids) == i2c
    pins = f"sck = 2\nmosi = {3 if chip == 'rp2040' else 5}\nmiso = 4"
    assert accepted(lambda n: load(chip, f"[spi]\nid = {n}\n{pins}"), ids) == spi


def test_the_clock_is_one_that_the_chip_can_make(load):
    def clocks(chip):
        return accepted(
            lambda mhz: load(chip, f"[power]\nclock_mhz = {mhz}"),
            [18, 20, 48, 80, 125, 133, 150, 160, 240],
        )

    assert clocks("rp2040") == [18, 20, 48, 80, 125, 133]
    assert clocks("esp32s3") == [20, 80, 160, 240]
    assert clocks("esp32c3") == [20, 80, 160]


@pytest.mark.parametrize(
    ("chip", "text", "message"),
    [
        ("esp32", "alert_pin = 8", "taken by the flash on the esp32; use 0, 2, 4 to 5, 12 to 15,"),
        ("esp32", "[i2c]\nid = 0\nsda = 34\nscl = 22", "pin 34 is only an input"),
        ("esp32s3", "[i2c]\nid = 0", "needs its pins: sda, scl"),
        ("esp32s3", "[power]\nclock_mhz = 100", "try clock_mhz = 80"),
        ("other", "[spi]\nid = 1\nsck = 4", "mosi is missing"),
        ("other", 'alert_pin = "pb6"\n[i2c]\nid = 1\nsda = "PB7"\nscl = "PB6"', "used twice"),
        ("stm32", "", "esp32c6 or other"),
    ],
)
def test_a_mistake_is_named(load, chip, text, message):
    with pytest.raises(InputError, match=message):
        load(chip, text)


def test_a_pin_that_some_boards_take_is_a_warning(load):
    with pytest.warns(AfwatchWarning, match="pin 36 is taken by the octal PSRAM"):
        board_for_machine(load("esp32s3", "alert_pin = 36"), "ppg", S3)


@pytest.mark.parametrize(("pin", "bus"), [("PB6", "X"), ("gpio0.4", "i2c@4000-3000")])
def test_other_ports_name_their_pins_and_buses(load, pin, bus):
    text = f'alert_pin = "{pin}"\n[i2c]\nid = "{bus}"\n[sensor]\nchip = "max30102"'
    board = board_for_machine(load("other", text), "ppg", "PYBv1.1 with STM32F405RG")
    assert (board.i2c.sda, board.i2c.scl) == (None, None)
    module = compile_detector(load_model("lemay2016"), board.source, "bytecode", board)
    assert f"{pin}\0".encode() in module
    assert f"{bus}\0".encode() in module


@pytest.mark.parametrize("arch", ["xtensawin", "armv7em", "bytecode"])
def test_a_build_that_knows_no_pins_is_the_detector_alone(cli, tmp_path, arch):
    code, _, errors = cli("build", "--arch", arch, "--model", "lemay2016", "-o", tmp_path)
    assert code == 0
    assert "the detector alone" in errors
    assert ("wristband-esp32s3" in errors) == (arch == "xtensawin")
    assert "afwatch_app.build(" in (tmp_path / "main.py").read_text()
    assert b"Pin" not in (tmp_path / "afwatch_app.mpy").read_bytes()


def test_armv6m_alone_is_the_rp2040_and_says_so(cli, tmp_path):
    code, _, errors = cli("build", "--arch", "armv6m", "-o", tmp_path)
    assert code == 0
    assert "pins of wristband-rp2040" in errors
    assert b"Pin" in (tmp_path / "afwatch_app.mpy").read_bytes()


@pytest.mark.parametrize(
    ("chip", "arch", "right"), [("rp2040", "armv7em", "armv6m"), ("esp32s3", "armv6m", "xtensawin")]
)
def test_an_arch_of_another_chip_is_refused_where_pins_matter(cli, tmp_path, chip, arch, right):
    (tmp_path / "board.toml").write_text(example_text(f"wristband-{chip}"))
    build = "build", "--board", tmp_path / "board.toml", "--arch", arch, "-o", tmp_path / "out"
    code, _, errors = cli(*build)
    assert code == 2
    assert f"Use --arch {right}" in errors
    assert not (tmp_path / "out").exists()
    assert cli(*build, "--no-firmware")[0] == 0
