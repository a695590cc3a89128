"""Links a generated module and the device code that it uses into one module.

On a board, every module costs about 300 bytes of heap before it holds any code. One module also
installs with one rename, and whatever it does not call can be left out.
"""

import ast
import importlib

from afwatch_codegen import CodegenError
from afwatch_codegen.compiler.specialise import specialise
from afwatch_codegen.compiler.viper import Printer
from afwatch_codegen.lower import PACKAGE, lower, read_module

_Definition = ast.FunctionDef | ast.ClassDef


class _Linker:
    def __init__(self, viper: bool, wide: bool) -> None:
        self._viper = viper
        self._wide = wide
        self._modules: set[str] = set()
        self._names: set[str] = set()
        self.body: list[ast.stmt] = []

    def add(self, source: str, module: str = "") -> None:
        """Append a module, after the modules that it imports."""
        own = []
        for node in lower(source).body:
            if isinstance(node, ast.ImportFrom) and (node.module or "").startswith(PACKAGE):
                self._import(node.module or "")
            elif isinstance(node, ast.FunctionDef) and _is_marked(node):
                own += self._compile(node, module)
            else:
                own.append(node)
        for name in [node.name for node in own if isinstance(node, _Definition)]:
            if name in self._names and not name.startswith("_"):
                raise CodegenError(f"Two modules define {name}. Rename one.")
            unique = name
            while unique in self._names:
                unique += "_"
            self._names.add(unique)
            if unique != name:
                _rename(own, name, unique)
        self.body += own

    def _compile(self, node: ast.FunctionDef, module: str) -> list[ast.stmt]:
        if not self._viper:
            node.decorator_list.clear()
            return [node]
        program = specialise([getattr(importlib.import_module(module), node.name)])
        return ast.parse(Printer(program, self._wide, f"_{node.name}").functions()).body

    def _import(self, module: str) -> None:
        if module not in self._modules:
            self._modules.add(module)
            self.add(read_module(module), module)


def _is_marked(node: ast.FunctionDef) -> bool:
    return [ast.unparse(mark) for mark in node.decorator_list] == ["compiled"]


def _rename(body: list[ast.stmt], old: str, new: str) -> None:
    for statement in body:
        if isinstance(statement, _Definition) and statement.name == old:
            statement.name = new
        for node in ast.walk(statement):
            if isinstance(node, ast.Name) and node.id == old:
                node.id = new


def _mentions(node: ast.stmt) -> set[str]:
    return {name.id for name in ast.walk(node) if isinstance(name, ast.Name)}


def link(source: str, exports: tuple[str, ...], *, viper: bool, wide: bool) -> str:
    """Return source that defines ``exports`` and needs only MicroPython's own modules.

    With ``viper``, functions marked ``@compiled`` become that. ``wide`` is for a 64-bit machine.
    """
    linker = _Linker(viper, wide)
    linker.add(source)
    definitions = {node.name: node for node in linker.body if isinstance(node, _Definition)}
    waiting = set(exports).union(
        *(_mentions(n) for n in linker.body if not isinstance(n, _Definition))
    )
    used: set[str] = set()
    while waiting:
        name = waiting.pop()
        used.add(name)
        if name in definitions:
            waiting |= _mentions(definitions[name]) - used
    kept = (n for n in linker.body if not isinstance(n, _Definition) or n.name in used)
    # Imports repeat from module to module.
    return "\n".join(dict.fromkeys(map(ast.unparse, kept))) + "\n"
