"""The firmware for the emulated Pico: the user's own UF2 file, or one that is built once."""

import hashlib
import os
import shutil
import struct
import sys
import tarfile
from pathlib import Path

from afwatch_hil import BoardError
from afwatch_hil.targets import toolchain
from afwatch_hil.targets.firmware import cache_folder, keep, make_once

VARIABLE = "AFWATCH_RP2040_FIRMWARE"
_RELEASE = "trixie"  # Debian 13 has MicroPython 1.25, and the SDK and USB stack to go with it.
_SOURCES = {"pico-sdk-source": "pico-sdk", "tinyusb-source": "tinyusb"}
_KEYRING = Path("/usr/share/keyrings/debian-archive-keyring.gpg")
_INSTEAD = f"Or download the Pico's UF2 file from micropython.org, and set {VARIABLE} to its path."
_UF2 = struct.Struct("<8I476sI")
_MAGIC = (0x0A324655, 0x9E5D5157, 0x0AB16F30)
_RP2040 = 0xE48BFF56  # Its family in a UF2 file.
FLASH_START, FLASH_BYTES = 0x10000000, 16 * 2**20
# TLS and the add-on drivers are packaged apart, and afwatch needs neither.
_EDITS = {
    "ports/rp2/CMakeLists.txt": (
        "set(MICROPY_SSL_MBEDTLS ON)",
        "mbedtls/mbedtls_port.c",
        "target_link_libraries(${MICROPY_TARGET} micropy_lib_mbedtls)",
    ),
    "ports/rp2/boards/manifest.py": ("require(",),
}
_WITHOUT = ("SSL_MBEDTLS", "PY_SSL", "PY_CRYPTOLIB", "PY_HASHLIB_SHA1")


def load(uf2: Path | None = None) -> bytes:
    """The start of the flash: from that file, or the one in the environment, or our own build."""
    if uf2:
        return read_uf2(uf2)
    if given := os.environ.get(VARIABLE):
        try:
            return read_uf2(Path(given))
        except BoardError as error:
            raise BoardError(f"{VARIABLE}: {error}") from None
    if missing := missing_packages():
        raise BoardError(
            "Building MicroPython for the emulated Pico needs system packages. On Debian: "
            f"sudo apt-get install {' '.join(missing)}\n{_INSTEAD}"
        )
    try:
        return make_once(
            _cached(),
            "Building MicroPython for the emulated Pico",
            lambda scratch, path: keep(_build(scratch), path),
        ).read_bytes()
    except BoardError as error:
        raise BoardError(f"{error}\n{_INSTEAD}") from None


def missing_packages() -> list[str]:
    if os.environ.get(VARIABLE) or _cached().is_file():
        return []
    tools = {"make": "make", "cmake": "cmake", "apt-get": "apt"}
    missing = [package for tool, package in tools.items() if not shutil.which(tool)]
    return (
        toolchain.missing_compiler()
        + missing
        + ["debian-archive-keyring"] * (not _KEYRING.is_file())
    )


def read_uf2(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(2 * FLASH_BYTES)
    except OSError as error:
        raise BoardError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    pieces, totals = {}, set()
    for *magic, _, address, size, _, total, family, payload, end in _UF2.iter_unpack(
        data[: len(data) - len(data) % _UF2.size]
    ):
        fits = 0 <= address - FLASH_START <= FLASH_BYTES - size and size <= len(payload)
        if (*magic, end) == _MAGIC and family == _RP2040 and fits:
            pieces[address - FLASH_START] = payload[:size]
            totals.add(total)
    if 0 not in pieces or totals != {len(pieces)} or len(pieces) * _UF2.size != len(data):
        raise BoardError(
            f"{path} is not a whole UF2 file for the RP2040. "
            "Download the one for RPI_PICO from micropython.org."
        )
    flash = bytearray(b"\xff" * max(at + len(piece) for at, piece in pieces.items()))
    for at, piece in pieces.items():
        flash[at : at + len(piece)] = piece
    return bytes(flash)


def _cached() -> Path:
    recipe = hashlib.sha256(repr((_RELEASE, _EDITS, _WITHOUT)).encode())
    return cache_folder() / f"rp2040-{recipe.hexdigest()[:12]}.bin"


def _fetch(scratch: Path) -> Path:
    """With a package list of its own, from the system's mirror. Nothing is installed."""
    mirrors = toolchain.run(
        ["apt-get", "indextargets", "--no-release-info", "--format", "$(REPO_URI)"]
    ).split()
    mirror = next((uri for uri in mirrors if uri.rstrip("/").endswith("debian")), None)
    if mirror is None:
        raise BoardError("Its source comes from Debian's packages, and apt knows no Debian mirror.")
    entry = f"[signed-by={_KEYRING}] {mirror} {_RELEASE} main\n"
    (scratch / "sources.list").write_text(f"deb {entry}deb-src {entry}")
    (scratch / "lists/partial").mkdir(parents=True)
    places = {"Etc::sourcelist": scratch / "sources.list", "Etc::sourceparts": "-"}
    places |= {"State::lists": scratch / "lists", "Cache": scratch / "cache"}
    apt = ["apt-get", "-qq", *(f"-oDir::{key}={place}" for key, place in places.items())]
    for step in (["update"], ["download", *_SOURCES], ["source", "--download-only", "micropython"]):
        toolchain.run([*apt, *step], "Fetching MicroPython's source with apt", scratch)
    with tarfile.open(next(scratch.glob("micropython_*.orig.tar.*"))) as archive:
        archive.extractall(scratch / "tree", filter="data")
    (tree,) = (scratch / "tree").iterdir()
    for package, name in _SOURCES.items():
        toolchain.run(["dpkg-deb", "-x", next(scratch.glob(f"{package}_*.deb")), scratch])
        (tree / "lib" / name).rmdir()
        (tree / "lib" / name).symlink_to(scratch / "usr/src" / name)
    return tree


def _build(scratch: Path) -> Path:
    import mpy_cross

    tree, build = _fetch(scratch), scratch / "build"
    for name, unwanted in _EDITS.items():
        lines = (tree / name).read_text().splitlines(keepends=True)
        (tree / name).write_text("".join(x for x in lines if not x.strip().startswith(unwanted)))
    with (tree / "ports/rp2/mpconfigport.h").open("a") as file:
        file.writelines(f"#undef MICROPY_{x}\n#define MICROPY_{x} 0\n" for x in _WITHOUT)
    (tree / "lib/micropython-lib/README.md").touch()  # The build takes it for the whole library.
    # The SDK has one file of C++, which MicroPython never calls. This spares a gigabyte of library.
    next((tree / "lib/pico-sdk/src").rglob("new_delete.cpp")).write_text("")
    (scratch / "libstdc++.a").write_text("!<arch>\n")
    options = {
        "MICROPY_BOARD": "RPI_PICO",
        "PICO_NO_PICOTOOL": 1,
        "FETCHCONTENT_FULLY_DISCONNECTED": "ON",
        "Python3_EXECUTABLE": sys.executable,
        "CMAKE_EXE_LINKER_FLAGS": f"-L{scratch}",
    }
    compiler = f"MICROPY_MPYCROSS={mpy_cross.mpy_cross}"
    configure = ["-S", tree / "ports/rp2", "-B", build, *(f"-D{k}={v}" for k, v in options.items())]
    toolchain.run(["env", compiler, "cmake", *configure], "cmake")
    toolchain.run(["env", compiler, "make", "-C", build, f"-j{os.cpu_count() or 1}"], "make")
    return build / "firmware.bin"
