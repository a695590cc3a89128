"""What the stream and the strips add to the firmware's cost, on the emulated Pico.

Usage: python -m benchmarks.evidence_costs
"""

from msgspec.structs import replace

from afwatch.firmware.bench import playing
from afwatch.firmware.board_file import BoardFile
from afwatch.firmware.stream import Listener
from benchmarks.firmware_costs import ARMBAND, SETTLING, WRISTBAND, heap_of, worn
from benchmarks.tables import Row, table

_SECONDS = 20


def measure(board: BoardFile) -> tuple[float, float]:
    """Millions of instructions a second and KiB of heap, with a computer that reads any stream."""
    with playing(board, worn(board)) as pico:
        emulator, listener = pico.emulator, Listener(pico)
        assert not board.stream or listener.begin(patience=30)
        emulator.set_speed(0)
        before = emulator.run(SETTLING)
        for _ in range(4 * _SECONDS):
            if board.stream:
                listener.poll()
            emulator.run(0.25)
        after = emulator.set_speed(1)
        count, waits, seconds = (
            after[key] - before[key] for key in ("instructions", "bus_instructions", "seconds")
        )
        return (count - waits) / seconds / 1e6, heap_of(pico) / 1024


def main() -> None:
    rows: list[Row] = [("Board", "Part", "Heap, KiB", "M instructions a second")]
    for title, whole in (("Wristband", WRISTBAND), ("Armband", ARMBAND)):
        bare = replace(whole, stream=False, strip_kib=0)
        count, heap = measure(bare)
        rows.append((title, "Neither", f"{heap:.1f}", f"{count:.3f}"))
        parts = {"Strips": {"strip_kib": 96}, "The stream, while it is read": {"stream": True}}
        for part, keys in parts.items():
            more, held = measure(replace(bare, **keys))
            rows.append((title, part, f"+{held - heap:.1f}", f"+{more - count:.3f}"))
    print(table(rows))


if __name__ == "__main__":
    main()
