"""Builds operations, and works out those whose operands are known."""

import ast
import operator
from collections.abc import Callable, Sequence
from typing import Any

from afwatch_codegen.compiler.ir import Array, Expr, Item, Num, Op, is_condition, known

SYMBOLS: dict[type, str] = {
    **{ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.FloorDiv: "//", ast.Mod: "%"},
    **{ast.LShift: "<<", ast.RShift: ">>", ast.BitAnd: "&", ast.BitOr: "|", ast.BitXor: "^"},
    **{ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!="},
    **{ast.USub: "neg", ast.And: "and", ast.Or: "or"},
}
BUILT_INS = {"min": 2, "max": 2, "abs": 1}  # With the number of arguments.
_MEANINGS: dict[str, Callable[..., Any]] = {
    **{"+": operator.add, "-": operator.sub, "*": operator.mul, "//": operator.floordiv},
    **{"%": operator.mod, "<<": operator.lshift, ">>": operator.rshift, "&": operator.and_},
    **{"|": operator.or_, "^": operator.xor, "<": operator.lt, "<=": operator.le},
    **{">": operator.gt, ">=": operator.ge, "==": operator.eq, "!=": operator.ne},
    **{"neg": operator.neg, "not": operator.not_, "min": min, "max": max, "abs": abs},
}


def apply(op: str, *args: Expr) -> Expr:
    """A known result keeps its operands, so that C can still show their names."""
    values = [known(arg) for arg in args]
    last = values[-1]
    if None not in values:
        try:
            return Op(op, args, int(_MEANINGS[op](*values)))
        except (ZeroDivisionError, ValueError):
            return Op(op, args)  # A guard may keep it from ever running.
    if op in ("<", "<=", ">", ">=") and last is not None and _is_byte(args[0]):
        outcomes = {_MEANINGS[op](byte, last) for byte in (0, 255)}
        if len(outcomes) == 1:  # C compilers warn of such a comparison.
            return Num(int(outcomes.pop()))
    if op in ("//", "%") and last and last > 0 and last & (last - 1) == 0:
        # No target needs to divide for these, and both floor as Python does.
        if op == "%":
            return Op("&", (args[0], apply("-", args[1], Num(1))))
        return Op(">>", (args[0], Num(last.bit_length() - 1))) if last > 1 else args[0]
    return Op(op, args)


def _is_byte(expr: Expr) -> bool:
    return isinstance(expr, Item) and expr.array.type in (Array("B"), Array("B", table=True))


def join(op: str, tests: Sequence[Expr]) -> Expr:
    """``and`` or ``or`` as a condition, without the tests that cannot matter."""
    decisive = op == "or"
    kept: list[Expr] = []
    for test in tests:
        if known(test) is None:
            kept.append(test)
        elif bool(known(test)) == decisive:
            kept.append(Num(int(decisive)))
            break
    if len(kept) == 1:
        return kept[0] if is_condition(kept[0]) else apply("!=", kept[0], Num(0))
    return Op(op, tuple(kept)) if kept else Num(int(not decisive))


def choose(test: Expr, then: Expr, otherwise: Expr) -> Expr:
    if known(test) is None:
        return Op("if", (test, then, otherwise))
    return then if known(test) else otherwise
