"""Builds the host's detector library into the wheel, so that no user needs a C compiler."""

import sys
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from packaging.tags import platform_tags


class LibraryHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        sys.path[:0] = [str(Path(self.root, folder)) for folder in ("device", "codegen")]
        from afwatch_codegen.library.build import FOLDER, build_library, library_name

        path = FOLDER / library_name()
        for old in set(FOLDER.glob(f"detector-*{path.suffix}")) - {path}:
            old.unlink(missing_ok=True)
        if not path.is_file():
            build_library(path)
        if version != "editable":
            build_data["force_include"][str(path)] = f"afwatch_codegen/library/{path.name}"
        # It is loaded with ctypes, so it suits any Python on this kind of machine.
        build_data["tag"] = f"py3-none-{next(iter(platform_tags()))}"
        build_data["pure_python"] = False
