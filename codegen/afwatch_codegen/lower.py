"""Rewrites a device module for one kind of target, before mpy-cross compiles it.

It drops what only the host needs and folds shared constants in, which saves a board's heap.
"""

import ast
import importlib

PACKAGE = "afwatch_device"
_COMPILE_TIME = {"TYPE_CHECKING", "const", "micropython", "ptr8", "ptr16", "ptr32"}


class _Lower(ast.NodeTransformer):
    def __init__(self, viper: bool, wide: bool) -> None:
        self._viper = viper
        self._wide = wide
        self._constants: dict[str, int] = {}
        self._pointers: set[str] = set()

    def visit_If(self, node: ast.If) -> ast.AST | None:
        return None if "TYPE_CHECKING" in ast.unparse(node.test) else self.generic_visit(node)

    def visit_Assign(self, node: ast.Assign) -> ast.AST | None:
        name = ast.unparse(node.targets[0])
        if name in ("TYPE_CHECKING", "__all__"):
            return None
        self.generic_visit(node)
        match node.value:
            case ast.Call(func=ast.Name(id="const"), args=[value]):
                self._constants[name] = ast.literal_eval(value)
                return None
        return node

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.AST | list[ast.stmt]:
        if not node.module or not node.module.startswith(PACKAGE):
            return node
        module = importlib.import_module(node.module)
        kept = []
        for alias in node.names:
            value = getattr(module, alias.name)
            if type(value) is int:
                self._constants[alias.asname or alias.name] = value
            elif alias.name not in _COMPILE_TIME:
                kept.append(alias)
        imports: list[ast.stmt] = [ast.ImportFrom(node.module, kept, 0)] if kept else []
        if any(alias.name == "micropython" for alias in node.names):
            imports.append(ast.Import([ast.alias("micropython")]))
        return imports

    def visit_Name(self, node: ast.Name) -> ast.AST:
        if isinstance(node.ctx, ast.Load) and node.id in self._constants:
            return ast.parse(repr(self._constants[node.id]), mode="eval").body
        return node

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        marks = [mark for mark in node.decorator_list if ast.unparse(mark) == "micropython.viper"]
        if marks and not self._viper:
            node.decorator_list.remove(marks[0])
        if marks and self._viper:
            self._pointers = {
                argument.arg
                for argument in node.args.args
                if argument.annotation and ast.unparse(argument.annotation) == "ptr32"
            }
        self.generic_visit(node)
        self._pointers = set()
        return node

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.AST:
        if not self._is_word(node.target):
            return self.generic_visit(node)
        # Viper compiles `p[i] = p[i] + x` to a third of the code of `p[i] += x`.
        loaded = ast.parse(ast.unparse(node.target), mode="eval").body
        value = ast.BinOp(loaded, node.op, node.value)
        return self.generic_visit(ast.copy_location(ast.Assign([node.target], value), node))

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        match node:
            case ast.BinOp(left=ast.Constant(value=0), op=ast.Add()):  # A field at offset 0.
                return node.right
        return node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        match node:
            case ast.Call(func=ast.Name(id="int"), args=[ast.Constant() | ast.UnaryOp() as value]):
                return value  # A constant that has been folded in.
            case ast.Call(
                func=ast.Name(id="array"), args=[_, ast.Constant(value=bytes()) as table]
            ):
                # Viper indexes the constant itself, which saves a copy of every table.
                return table if self._viper else node
        return node

    def visit_Subscript(self, node: ast.Subscript) -> ast.AST:
        self.generic_visit(node)
        if self._wide and isinstance(node.ctx, ast.Load) and self._is_word(node):
            # On a 64-bit machine, viper loads 32 bits without their sign.
            return ast.parse(f"({ast.unparse(node)} << 32) >> 32", mode="eval").body
        return node

    def _is_word(self, node: ast.expr) -> bool:
        return isinstance(node, ast.Subscript) and ast.unparse(node.value) in self._pointers


def lower(source: str, *, viper: bool, wide: bool) -> ast.Module:
    """Without ``viper`` the kernels become bytecode. ``wide`` is for a 64-bit machine."""
    return ast.fix_missing_locations(_Lower(viper, wide).visit(ast.parse(source)))
