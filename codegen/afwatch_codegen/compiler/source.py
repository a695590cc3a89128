"""Finds the syntax tree of a function, and the comments that go with a name or a line."""

import ast
import functools
import io
import sys
import tokenize
from pathlib import Path
from typing import Any


class Source:
    def __init__(self, text: str) -> None:
        self.tree = ast.parse(text)
        tokens = tokenize.generate_tokens(io.StringIO(text).readline)
        comments = [token for token in tokens if token.type == tokenize.COMMENT]
        self.texts = {token.start[0]: token.string.lstrip("# ") for token in comments}
        self._alone = {token.start[0] for token in comments if token.line.lstrip()[0] == "#"}
        self.functions = {
            min(part.lineno for part in (node, *node.decorator_list)): node
            for node in ast.walk(self.tree)
            if isinstance(node, ast.FunctionDef)
        }

    def comment(self, line: int) -> str:
        """Those just above a line, and then its own."""
        first = line
        while first - 1 in self._alone:
            first -= 1
        texts = (self.texts.get(at, "") for at in range(first, line + 1))
        return " ".join(text for text in texts if not text.startswith("type:")).strip()


@functools.cache
def source_of(path: str) -> Source:
    return Source(Path(path).read_text(encoding="utf-8"))


def definition(function: Any) -> tuple[Source, ast.FunctionDef]:
    source = source_of(function.__code__.co_filename)
    return source, source.functions[function.__code__.co_firstlineno]


def _comment_on(source: Source, body: list[ast.stmt], target: str) -> str:
    for node in body:
        if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == target:
            return source.texts.get(node.lineno, "")  # One above it may be about a whole group.
    return ""


@functools.cache
def attribute_comment(kind: type, name: str) -> str:
    if not hasattr(kind.__init__, "__code__"):
        return ""
    source, node = definition(kind.__init__)
    return _comment_on(source, node.body, f"self.{name}")


@functools.cache
def constant_origin(path: str, name: str) -> tuple[str, str]:
    """The module that defines a constant which a file uses, and its comment there."""
    source = source_of(path)
    for node in source.tree.body:
        if isinstance(node, ast.ImportFrom) and name in [alias.name for alias in node.names]:
            return constant_origin(sys.modules[node.module or ""].__file__ or "", name)
    return Path(path).stem, _comment_on(source, source.tree.body, name)
