"""The files that go beside a C export. They are the same for every detector."""

from pathlib import Path

_FOLDER = Path(__file__).with_name("c_project")

# These have to match the export, so each export replaces them.
SOURCES = ("afwatch_replay.h", "afwatch_replay.c", "afwatch_module.c")
# A user may edit these, or have files of their own by the same names.
SCAFFOLD = (
    "main.c",
    "CMakeLists.txt",
    "zephyr/module.yml",
    "zephyr/Kconfig",
    "micropython.mk",
    "micropython.cmake",
)


def project_files() -> dict[str, str]:
    """Each file's text, by its path."""
    return {name: (_FOLDER / name).read_text(encoding="utf-8") for name in SOURCES + SCAFFOLD}
