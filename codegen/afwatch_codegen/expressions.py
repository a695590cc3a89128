"""Turns a quantised table back into m2cgen's syntax tree, with integers only."""

from collections.abc import Iterator
from dataclasses import dataclass

from m2cgen import ast

from afwatch_codegen import CodegenError
from afwatch_codegen.tables import LEAF, ForestTable, LinearTable, Table

# Deeper branches get a function of their own. Compilers limit nesting, and MicroPython's bytecode
# cannot jump over more than 16 KiB.
_LEVELS = 8


@dataclass(frozen=True, eq=False)
class Total(ast.NumExpr):
    """Terms added in order. m2cgen nests a sum, and a long one passes the recursion limit."""

    terms: list[ast.Expr]


@dataclass(frozen=True, eq=False)
class Shift(ast.NumExpr):
    """Division by a power of two, rounded down."""

    value: ast.Expr
    bits: int


@dataclass(frozen=True, eq=False)
class Call(ast.NumExpr):
    """Another function's value for the same features."""

    name: str


@dataclass(frozen=True)
class _Split:
    feature: int
    threshold: int
    left: "_Split | int"
    right: "_Split | int"


def functions_of(table: Table) -> dict[str, ast.Expr]:
    """Each function's body by its name, after those that it calls. The last is ``score``."""
    functions: dict[str, ast.Expr] = {}
    if isinstance(table, LinearTable):
        scores = _linear(table)
    elif isinstance(table, ForestTable):
        scores = [_votes(table, output, functions) for output in range(table.outputs)]
    else:
        raise CodegenError(
            "A nearest-neighbour model has no stand-alone classifier. "
            "Choose a linear or tree model, or build the whole detector."
        )
    return functions | {"score": ast.VectorVal(scores) if len(scores) > 1 else scores[0]}


def _number(value: int) -> ast.Expr:
    return ast.NumVal(value, dtype=int)  # pyright: ignore[reportArgumentType]


def _linear(table: LinearTable) -> list[ast.Expr]:
    def products(weights: list[int]) -> Iterator[ast.Expr]:
        for feature, weight in enumerate(weights):
            if weight:
                yield ast.BinNumExpr(ast.FeatureRef(feature), _number(weight), ast.BinNumOpType.MUL)

    # In the table's order, for which no partial sum can overflow.
    sums = [Total([_number(bias), *products(weights)]) for bias, *weights in table.rows]
    margins: list[ast.Expr] = [Shift(total, table.shift) for total in sums]
    if not table.cascade:
        return margins
    irregular, af = (ast.IdExpr(margin, to_reuse=True) for margin in margins)
    return [_against(irregular), _least(irregular, af), _least(irregular, _against(af))]


def _against(margin: ast.Expr) -> ast.Expr:
    return ast.BinNumExpr(_number(-1), margin, ast.BinNumOpType.SUB)


def _least(a: ast.Expr, b: ast.Expr) -> ast.Expr:
    return ast.IfExpr(ast.CompExpr(a, b, ast.CompOpType.LT), a, b)


def _votes(table: ForestTable, output: int, functions: dict[str, ast.Expr]) -> ast.Expr:
    """One output's sum. Trees give one vote at a time, so that no call builds a list."""
    terms = []
    for number, nodes in enumerate(table.trees):
        name = f"tree{number}" + (f"_class{output}" if table.outputs > 1 else "")
        terms.append(_tree(name, _nest(nodes, output), functions))
    return Total(terms)


def _nest(nodes: list[list[int]], output: int) -> _Split | int:
    subtrees: list[_Split | int] = []
    for feature, *values in reversed(nodes):
        if feature == LEAF:
            subtrees.append(values[output])
            continue
        left, right = subtrees.pop(), subtrees.pop()
        idle = isinstance(left, int) and left == right  # It parts only other classes.
        subtrees.append(left if idle else _Split(feature, values[0], left, right))
    return subtrees[0]


def _tree(name: str, root: _Split | int, functions: dict[str, ast.Expr]) -> ast.Expr:
    """Add a tree's functions, and return the call of the first."""
    parts: list[tuple[str, _Split]] = []

    def branch(node: _Split | int, levels: int) -> ast.Expr:
        if isinstance(node, int):
            return _number(node)
        if not levels:
            parts.append((f"{name}_part{len(parts)}" if parts else name, node))
            return Call(parts[-1][0])
        test = ast.CompExpr(
            ast.FeatureRef(node.feature), _number(node.threshold), ast.CompOpType.LTE
        )
        return ast.IfExpr(test, branch(node.left, levels - 1), branch(node.right, levels - 1))

    call = branch(root, 0)
    bodies = [(part, branch(node, _LEVELS)) for part, node in parts]  # ``parts`` grows meanwhile.
    functions.update(reversed(bodies))
    return call
