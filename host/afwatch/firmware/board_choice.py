"""Decides whose pins a build may use. A wrong pin can crash a chip, so none is ever guessed."""

from afwatch.errors import InputError, warn
from afwatch.firmware.board_file import BoardFile, example_names, load_board
from afwatch.firmware.chips import CHIPS, Chip, has_no_pins, identify, with_radio

_RP2040_ARCH = "armv6m"  # MicroPython's other such chips lack the heap for the firmware.
_ANY_CHIP = ("bytecode", "x64")  # The second is for the unix port, which has no pins.


def example_for(signal: str, chip: str = "rp2040") -> str:
    """The name that the example has, if there is one. Those of one signal share their rates."""
    return f"{'armband' if signal == 'ecg' else 'wristband'}-{chip}"


def board_for_arch(given: BoardFile | None, signal: str, arch: str) -> BoardFile | None:
    """The board to build for, or None for the detector alone."""
    if given is None:
        return load_board(example_for(signal)) if arch == _RP2040_ARCH else None
    if chip := CHIPS.get(given.chip):
        if arch not in (*chip.archs, *_ANY_CHIP):
            raise InputError(
                f"The board file is for the {chip.name}, which cannot run {arch}. "
                f"Use --arch {chip.archs[0]}, or a board file for your chip."
            )
        if given.bluetooth:
            _check_radio(given, chip)
        _warn_of_doubts(given, chip)
    return given


def _check_radio(board: BoardFile, chip: Chip) -> None:
    """For a build, which has no board to ask."""
    try:
        board.check_against(with_radio(chip))
    except InputError as error:
        raise InputError(f"With [bluetooth], {error}.") from None
    if chip.name.startswith("rp2"):
        warn(
            "MicroPython for the Pico W and 2 W cannot pair. There, Bluetooth gives only the heart "
            "rate and the battery's level, and only with open_heart_rate = true."
        )


def warn_of_no_board(signal: str, arch: str) -> None:
    """Say what a build without a board file holds."""
    if arch == _RP2040_ARCH:
        warn(f"Without --board, this has the pins of {example_for(signal)}, for an RP2040.")
        return
    examples = [example_for(signal, c.name) for c in CHIPS.values() if c.archs[0] == arch]
    fitting = "".join(f" or {name}" for name in examples if name in example_names())
    warn(
        f"--arch {arch} does not tell the chip or its pins, so this is the detector alone. "
        f"For the whole firmware, add --board with your board file{fitting}."
    )


def board_for_machine(given: BoardFile | None, signal: str, machine: str) -> BoardFile:
    """The board to flash, where ``machine`` is what the one on the port calls itself."""
    if has_no_pins(machine):
        return given or load_board(example_for(signal))
    chip = identify(machine)
    name = chip.name if chip else "other"
    example = example_for(signal, name)
    if given is None:
        if example not in example_names():
            raise InputError(
                f"No example has pins for this board ({machine}), so nothing was changed. Save "
                f'`afwatch boards {example_for(signal)}` as a file, set chip = "{name}" and your '
                "own pins in it, and give it as --board. Or use --no-firmware."
            )
        given = load_board(example)
    if given.chip not in (name, "other"):
        remedy = f"Use --board {example}, or set" if example in example_names() else "Set"
        raise InputError(
            f"The board file is for the {given.chip}, and this board is not one ({machine}), so "
            f'nothing was changed. {remedy} chip = "{name}" and your own pins in a board file.'
        )
    if chip:
        try:
            given.check_against(chip)
        except InputError as error:
            raise InputError(
                f"The board file does not suit this board ({machine}), so nothing was changed: {error}."
            ) from None
        _warn_of_doubts(given, chip)
    return given


def _warn_of_doubts(board: BoardFile, chip: Chip) -> None:
    for pin, _ in board.uses:
        if isinstance(pin, int) and (user := chip.sometimes_taken.get(pin)):
            warn(f"On some {chip.name} boards, pin {pin} is taken by the {user}. Check yours.")
