"""Prints a program as MicroPython's viper. Every quirk of that emitter is dealt with here.

- All variables are integers. An object or an array is its address, which is cast where it is used.
- A call costs some hundred instructions, so a function that has one caller and no loop is inlined.
- Only a function's first two names live in registers, so the busiest two are moved there.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from afwatch_codegen.compiler import ir
from afwatch_codegen.compiler.ir import Array, Expr, Function, Num, Op, Stmt, Var, known
from afwatch_codegen.compiler.viper_data import BIAS, WIDTHS, Memory, reach

_REGISTERS = 2
_OWNER = "owner"  # The Python object that has the memory, the sink and its buffer.
_MARK = "@micropython.viper"


@dataclass(frozen=True)
class _Scope:
    """Where the statements being printed stand."""

    depth: int = 0  # Of inlining.
    bound: dict[Var, tuple[str, int]] = field(default_factory=dict)  # Text, plus a constant.
    result: str = ""  # Inlined: the assignment that takes the place of a return.
    leave: str = ""  # Inlined: what follows that.
    step: str = ""  # What a ``continue`` must do first.


class Printer:
    """``wide`` is for a 64-bit machine. ``prefix`` starts the name of all but the entries."""

    def __init__(self, program: ir.Program, wide: bool, prefix: str = "_f") -> None:
        self._program = program
        self._wide = wide
        self._memory = Memory(program)
        self._temporaries = 0
        self._names = {function: f"{prefix}{i}" for i, function in enumerate(program.functions)}
        self._called: set[Function] = set()
        self._callers = Counter[Any](program.entries)
        self._notifying: set[Function] = set()
        for function in program.functions:
            for call in (node for node in ir.walk(function.body) if isinstance(node, ir.Call)):
                self._callers[call.callee] += 1
                if isinstance(call.callee, ir.Get) or call.callee in self._notifying:
                    self._notifying.add(function)

    def functions(self) -> str:
        """The entries under their own names, which take arrays as Python gives them."""
        return self._with_callees([self._entry(entry, "") for entry in self._program.entries])

    def as_class(self, root: Any, attributes: dict[str, int]) -> str:
        """A class like that of ``root``, with the entries as methods. It takes only the sink."""
        shared = [len(slot.values[0]) for slot in self._memory.shared if slot]
        start = [
            "def _start(owner, memory: ptr32) -> int:",
            *self._memory.start(root),
            "return int(memory)",
        ]
        lines = [
            f"class {type(root).__name__}:",
            *(f"    {name} = {value}" for name, value in attributes.items()),
            "    copies = None",
            "    def __init__(self, sink):",
            "        self.sink = sink",
            *(f"        self.buffer = array('i', bytes({4 * length}))" for length in shared),
            f"        self.memory = bytearray({self._memory.size_of(root)})",
            "        self.address = self._start(self.memory)",
            f"    {_MARK}",
            "    " + "\n        ".join(start),
            _define("_reach", [_OWNER, "table", "mask: int"], True, reach(self._wide), "    "),
            *(self._entry(entry, "    ") for entry in self._program.entries),
        ]
        return self._with_callees(["from array import array", *lines])

    def _with_callees(self, parts: list[str]) -> str:
        for function in reversed(self._program.functions):  # Callers come first this way.
            if function in self._called:
                parts.append(self._function(function))
        return "\n".join(parts) + "\n"

    def _entry(self, entry: Function, indent: str) -> str:
        head, lines, args = [], [], []
        for param in entry.params:
            name = f"{param.name}_"
            args.append(Var(name.rstrip("_"), param.type))
            if isinstance(param.type, ir.Ref):
                head.append(_OWNER)
                lines.append(f"{name} = int({_OWNER}.address)")
            elif isinstance(param.type, Array):
                head.append(f"_{name}: ptr8")
                lines.append(f"{name} = int(_{name})")
            else:
                head.append(f"{name}: int")
        call = ir.Call(entry, tuple(args))
        lines += self._block(
            [ir.Jump("return", call) if entry.returns else ir.Assign(None, call)], _Scope()
        )
        return _define(entry.name, head, entry.returns, lines, indent)

    def _function(self, function: Function) -> str:
        lines = list(self._block(function.body, _Scope()))
        params = [f"{param.name}_" for param in function.params]
        head, moves = _claim_registers(params, lines)
        typed = [f"{name}: int" for name in head] + [_OWNER] * (function in self._notifying)
        return _define(self._names[function], typed, function.returns, moves + lines, "")

    # Statements

    def _block(self, block: list[Stmt], scope: _Scope) -> Iterator[str]:
        for node in block:
            self._temporaries = 0
            match node:
                case ir.Assign():
                    yield from self._assign(node, scope)
                case ir.If():
                    yield f"if {self._test(node.test, scope)}:"
                    yield from _nested(self._block(node.body, scope))
                    if node.orelse:
                        yield "else:"
                        yield from _nested(self._block(node.orelse, scope))
                case ir.While():
                    yield f"while {self._test(node.test, scope)}:"
                    yield from _nested(self._block(node.body, replace(scope, step="")))
                case ir.For():
                    yield from self._count(node, scope)
                case ir.Jump(word="return"):
                    into = scope.result if scope.depth else "return "
                    yield from self._evaluate(node.value, into, scope) if node.value else ()
                    yield scope.leave if scope.depth else "return" * (not node.value)
                case ir.Jump():
                    yield from (scope.step * (node.word == "continue"), node.word)

    def _count(self, node: ir.For, scope: _Scope) -> Iterator[str]:
        """Viper's own ``for`` keeps its counter on the stack, which is slower."""
        name, stop = self._expr(node.var, scope), self._expr(node.stop, scope)
        if not (_is_simple(node.stop) and ir.is_steady(node.stop, node.body)):
            yield f"{name}stop = {stop}"
            stop = f"{name}stop"
        step = f"{name} += {node.step}"
        yield f"{name} = {self._expr(node.start, scope)}"
        yield f"while {name} {'<' if node.step > 0 else '>'} {stop}:"
        yield from _nested([*self._block(node.body, replace(scope, step=step)), step])

    def _assign(self, node: ir.Assign, scope: _Scope) -> Iterator[str]:
        target, value = node.target, node.value
        place = "" if target is None else self._place(target, scope)
        if isinstance(value, Op) and value.op in ("min", "max") and value.args[0] == target:
            first, other = self._once(value.args[1], scope)
            sign = "<" if value.op == "min" else ">"
            yield f"if {first} {sign} {self._expr(value.args[0], scope)}:"
            yield f"    {place} = {other}"
        elif isinstance(value, Op) and value.op == "abs" and isinstance(target, Var):
            yield f"{place} = {self._expr(value.args[0], scope)}"
            yield from (f"if {place} < 0:", f"    {place} = 0 - {place}")
        else:
            yield from self._evaluate(value, place and f"{place} = ", scope)

    def _evaluate(self, value: Expr, into: str, scope: _Scope) -> Iterator[str]:
        if (
            isinstance(value, ir.Call)
            and isinstance(value.callee, Function)
            and self._inlines(value.callee)
        ):
            yield from self._inline(value.callee, value.args, into, scope)
        elif isinstance(value, ir.Call) and not into:
            yield self._call(value, scope)
        else:
            yield (into or "_unwanted = ") + self._expr(value, scope)

    def _inlines(self, function: Function) -> bool:
        loops = any(isinstance(node, ir.While | ir.For) for node in ir.walk(function.body))
        return self._callers[function] == 1 and not loops

    def _inline(
        self, callee: Function, args: tuple[Expr, ...], into: str, outer: _Scope
    ) -> Iterator[str]:
        returns = [node for node in ir.walk(callee.body) if isinstance(node, ir.Jump)]
        early = returns not in ([], callee.body[-1:])
        # The target is worked out last, so it must not be built from temporaries.
        result = f"_r{outer.depth} = " if into and ":=" in into else into
        scope = _Scope(outer.depth + 1, {}, result, "break" * early)
        for param, arg in zip(callee.params, args, strict=True):
            if param.type != ir.INT or (_is_simple(arg) and param not in ir.assigned(callee.body)):
                scope.bound[param] = self._split(arg, outer)
            else:
                yield f"{self._expr(param, scope)} = {self._expr(arg, outer)}"
        lines = list(self._block(callee.body, scope))
        yield from ["while True:", *_nested([*lines, "break"])] if early else lines
        yield from [into + result.removesuffix(" = ")] if result != into else []

    # Expressions

    def _test(self, expr: Expr, scope: _Scope) -> str:
        if not (isinstance(expr, Op) and ir.is_condition(expr)) or known(expr) is not None:
            return self._expr(expr, scope)
        if expr.op == "not":
            return f"not ({self._test(expr.args[0], scope)})"
        if expr.op in ("and", "or"):
            return f" {expr.op} ".join(f"({self._test(arg, scope)})" for arg in expr.args)
        (left, a), (right, b) = (self._split(arg, scope) for arg in expr.args)
        if not left or abs(b - a) >= 2**30:
            return f"{_plus(left, a)} {expr.op} {_plus(right, b)}"
        if (expr.op, right, b - a) == ("!=", "", 0):
            return left
        return f"{left} {expr.op} {_plus(right, b - a)}"

    def _expr(self, expr: Expr, scope: _Scope) -> str:
        return _plus(*self._split(expr, scope))

    def _split(self, expr: Expr, scope: _Scope) -> tuple[str, int]:
        """Text and a constant to add to it, which may then merge with other constants."""
        if (value := known(expr)) is not None:
            return "", value
        match expr:
            case Var():
                return scope.bound.get(expr) or (f"{expr.name}_{scope.depth or ''}", 0)
            case ir.Get() if expr.type != ir.INT:
                base, at = self._split(expr.holder, scope)
                if self._memory.holds(expr.slot):
                    return base, at + self._memory.offsets[expr.slot]
                return f"({base} + {self._load(self._place(expr, scope))})", at
            case ir.Get() | ir.Item():
                place = self._place(expr, scope)
                return self._load(place), -BIAS * place.startswith("ptr16")
            case ir.Call():
                return f"int({self._call(expr, scope)})", 0
            case Op(op="+" | "-", args=(left, right)):
                (first, a), (second, b) = self._split(left, scope), self._split(right, scope)
                constant = a + b if expr.op == "+" else a - b
                if abs(constant) < 2**30 and (first or expr.op == "+"):
                    return (
                        f"({first} {expr.op} {second})" if first and second else first or second,
                        constant,
                    )
                return f"({_plus(first, a)} {expr.op} {_plus(second, b)})", 0
        assert isinstance(expr, Op)
        return f"({self._operation(expr, scope)})", 0

    def _operation(self, expr: Op, scope: _Scope) -> str:
        op, args = expr.op, expr.args
        if ir.is_condition(expr):  # Viper's truth values are no integers.
            return f"1 if {self._test(expr, scope)} else 0"
        if op == "if":
            test = self._test(args[0], scope)
            return f"{self._expr(args[1], scope)} if {test} else {self._expr(args[2], scope)}"
        if op == "neg":  # Unary minus changed its operand in some releases.
            return f"0 - {self._expr(args[0], scope)}"
        if op == "abs":
            first, again = self._once(args[0], scope)
            return f"0 - {again} if {first} < 0 else {again}"
        if op in ("min", "max"):
            (a, a_again), (b, b_again) = (self._once(arg, scope) for arg in args)
            return f"{a_again} if {a} {'<' if op == 'min' else '>'} {b} else {b_again}"
        left, right = (self._expr(arg, scope) for arg in args)
        if op in "*&|^" and _is_simple(args[0]) and not _is_simple(args[1]):
            left, right = right, left  # The left one would wait on the stack for the right.
        return f"{left} {op} {right}"

    def _once(self, expr: Expr, scope: _Scope) -> tuple[str, str]:
        """What to write where a value is first needed, and what to write after that."""
        text = self._expr(expr, scope)
        if _is_simple(expr) or isinstance(expr, ir.Get):
            return text, text
        self._temporaries += 1
        return f"(_t{self._temporaries} := {text})", f"_t{self._temporaries}"

    def _place(self, expr: Var | ir.Get | ir.Item, scope: _Scope) -> str:
        if isinstance(expr, Var):
            return self._expr(expr, scope)
        if isinstance(expr, ir.Get):
            base, at = self._split(expr.holder, scope)
            return f"ptr32({base})[{(at + self._memory.offsets[expr.slot]) // 4}]"
        assert isinstance(expr.array.type, Array)
        width = WIDTHS[str(expr.array.type.item)]
        (base, at), (index, more) = self._split(expr.array, scope), self._split(expr.index, scope)
        return f"ptr{8 * width}({base})[{_plus(index, at // width + more)}]"

    def _load(self, place: str) -> str:
        """On a 64-bit machine, viper loads 32 bits without their sign."""
        return f"({place} << 32 >> 32)" if self._wide and place.startswith("ptr32") else place

    def _call(self, call: ir.Call, scope: _Scope) -> str:
        if isinstance(call.callee, ir.Get):
            return f"{_OWNER}.sink({_OWNER}.buffer, {self._expr(call.args[1], scope)})"
        self._called.add(call.callee)
        args = [self._expr(arg, scope) for arg in call.args]
        args += [_OWNER] * (call.callee in self._notifying)
        return f"{self._names[call.callee]}({', '.join(args)})"


def _is_simple(expr: Expr) -> bool:
    return isinstance(expr, Num | Var) or known(expr) is not None


def _plus(text: str, constant: int) -> str:
    if not text:
        return f"({constant})" if constant < 0 else str(constant)
    return f"({text} {'-' if constant < 0 else '+'} {abs(constant)})" if constant else text


def _nested(lines: Any) -> list[str]:
    return [f"    {line}" for line in lines if line] or ["    pass"]


def _define(name: str, params: list[str], returns: bool, lines: list[str], indent: str) -> str:
    head = f"def {name}({', '.join(params)}){' -> int' * returns}:"
    return "\n".join(indent + line for line in (_MARK, head, *_nested(lines)))


def _claim_registers(params: list[str], lines: list[str]) -> tuple[list[str], list[str]]:
    """The parameters' names with the busiest variables first, and the moves that undo the swap."""
    weights = Counter[str]()
    loops: list[int] = []  # The indents of those that are open.
    for line in lines:
        indent = len(line) - len(line.lstrip())
        loops = [outer for outer in loops if outer < indent]
        if line.lstrip().startswith("while ") and not line.endswith("while True:"):
            loops.append(indent)
        for name in re.findall(r"\b(?:\w+_\d*|_t\d+)\b(?!\()", line):
            weights[name] += 4 ** len(loops)
    busiest = [name for name, _ in weights.most_common(_REGISTERS)]
    head, moves = list(params), []
    free = [i for i, name in enumerate(params[:_REGISTERS]) if name not in busiest]
    for i, name in zip(
        free, (name for name in busiest if name not in params[:_REGISTERS]), strict=False
    ):
        if name in params:
            head[params.index(name)] = params[i]
            moves += [f"_swap = {name}", f"{name} = {params[i]}", f"{params[i]} = _swap"]
        else:
            moves.append(f"{params[i]} = {name}")
        head[i] = name
    return head, moves + [f"{name} = 0" for name in busiest if name not in head]
