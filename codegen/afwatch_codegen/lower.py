"""Rewrites a device module for a board, before mpy-cross compiles it.

It drops what only a type checker needs and folds shared constants in, which saves a board's heap.
"""

import ast
import functools
import importlib.util
from pathlib import Path

PACKAGE = "afwatch_device"
_COMPILE_TIME = {"TYPE_CHECKING", "compiled", "const"}


class _Lower(ast.NodeTransformer):
    def __init__(self) -> None:
        self.constants: dict[str, int] = {}

    def visit_If(self, node: ast.If) -> ast.AST | None:
        return None if ast.unparse(node.test) == "TYPE_CHECKING" else self.generic_visit(node)

    def visit_Assign(self, node: ast.Assign) -> ast.AST | None:
        self.generic_visit(node)
        match node:
            case ast.Assign([ast.Name("TYPE_CHECKING")]):
                return None
            case ast.Assign([ast.Name(name)], ast.Call(ast.Name("const"), [value])):
                self.constants[name] = ast.literal_eval(value)
                return None
        return node

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.AST | None:
        if not node.module or not node.module.startswith(PACKAGE):
            return node
        offered = _constants_of(node.module)
        kept = []
        for alias in node.names:
            if alias.name in offered:
                self.constants[alias.asname or alias.name] = offered[alias.name]
            elif alias.name not in _COMPILE_TIME:
                kept.append(alias)
        return ast.ImportFrom(node.module, kept, 0) if kept else None

    def visit_Name(self, node: ast.Name) -> ast.AST:
        if isinstance(node.ctx, ast.Load) and node.id in self.constants:
            return ast.parse(repr(self.constants[node.id]), mode="eval").body
        return node


def read_module(module: str) -> str:
    """Its source. Some modules can be imported only on a board."""
    spec = importlib.util.find_spec(module)
    assert spec and spec.origin
    return Path(spec.origin).read_text(encoding="utf-8")


@functools.cache
def _constants_of(module: str) -> dict[str, int]:
    lowering = _Lower()
    lowering.visit(ast.parse(read_module(module)))
    return lowering.constants


def lower(source: str) -> ast.Module:
    return ast.fix_missing_locations(_Lower().visit(ast.parse(source)))
