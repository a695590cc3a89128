"""Prints a program's functions as C99, with the source's own names and comments."""

import re
import textwrap
from collections.abc import Iterator

from afwatch_codegen.compiler import ir
from afwatch_codegen.compiler.c_data import Data, comment, name_in_c, snake
from afwatch_codegen.compiler.ir import Expr, Function, Num, Op, Stmt, Var, known

_HELPERS = {
    "min": ("min32", "int32_t a, int32_t b", "a < b ? a : b"),
    "max": ("max32", "int32_t a, int32_t b", "a > b ? a : b"),
    "abs": ("abs32", "int32_t a", "a < 0 ? -a : a"),
    # C rounds a quotient toward zero, and Python down.
    "//": ("floor_div", "int32_t a, int32_t b", "a / b - ((a ^ b) < 0 && a % b != 0)"),
    "%": ("floor_mod", "int32_t a, int32_t b", "a % b + ((a ^ b) < 0 && a % b != 0 ? b : 0)"),
}
_SIGNS = {"and": "&&", "or": "||", "not": "!", "neg": "-"}
# Any other operator gets brackets wherever it meets another, as compilers and readers prefer.
_RANKS = {"*": 4, "+": 3, "-": 3, **dict.fromkeys(ir.COMPARISONS, 2), "and": 1, "or": 1}
_BITWISE = (">>", "&", "|", "^")
_WIDTH = 100
_CHECKS = """\
/* These fail to compile unless >> keeps the sign, and an int has 32 bits. */
typedef char shifts_keep_the_sign[-8 >> 1 == -4 ? 1 : -1];
typedef char int_has_32_bits[sizeof(int) >= 4 ? 1 : -1];
"""


class Printer:
    def __init__(self, program: ir.Program, data: Data) -> None:
        self.names: dict[Function, str] = {}
        self._program = program
        self._data = data
        self._constants: dict[str, Num] = {}
        self._helpers: set[str] = set()
        callees = {function: _callees(function) for function in program.functions}
        for function in program.functions:
            # Without its underscore, a function's name could be hidden by a local of a caller.
            callers = [f for f in program.functions if function in callees[f]]
            names = (n for f in callers for n in ir.walk([f.params, f.body]) if isinstance(n, Var))
            taken = {*self.names.values(), *(name_in_c(each.name) for each in names)}
            home, name = snake(function.home), function.name.strip("_")
            name = f"{home}_{name}" if function.is_method else name_in_c(name)
            while name in taken:
                name = f"{home}_{name}"
            self.names[function] = name

    def code(self) -> str:
        """Constants, helpers and every function, all of them static."""
        functions = ["\n".join(self._function(function)) for function in self._program.functions]
        constants = [
            f"    {name} = {each.value},{'  ' if each.comment else ''}{comment(each.comment)}\n"
            for name, each in sorted(self._constants.items(), key=lambda item: item[1].home.lower())
        ]
        helpers = [
            f"static inline int32_t {name}({params}) {{ return {value}; }}\n"
            for op, (name, params, value) in _HELPERS.items()
            if op in self._helpers
        ]
        enum = f"enum {{\n{''.join(constants)}}};\n" if constants else ""
        return "\n".join(filter(None, [_CHECKS, enum, "".join(helpers), *functions]))

    def signature(self, function: Function) -> str:
        params = [
            self._data.declare(p.type, name_in_c(p.name), p.name not in function.written)
            for p in function.params
        ]
        return f"({', '.join(params) or 'void'})"

    def _function(self, function: Function) -> Iterator[str]:
        self._current = function
        self._declarations = _declarations(function)
        nodes = list(ir.walk(function.body))
        counters = [node.var for node in nodes if isinstance(node, ir.For)]
        yield from _wrap(comment(function.doc), "", "   ")
        result = "int32_t" if function.returns else "void"
        yield from _wrap(f"static {result} {self.names[function]}{self.signature(function)} {{", "")
        yield from (f"    (void){name_in_c(p.name)};" for p in function.params if p not in nodes)
        for var in sorted(ir.assigned(function.body) - {*function.params}, key=lambda v: v.name):
            if var not in self._declarations.values() and var not in counters:
                yield f"    {self._declare(var)} = 0;"
        yield from self._block(function.body, "    ")
        yield "}\n"

    def _declare(self, var: Var) -> str:
        return self._data.declare(
            var.type, name_in_c(var.name), var.name not in self._current.written
        )

    def _block(self, block: list[Stmt], indent: str) -> Iterator[str]:
        for node in block:
            match node:
                case ir.Comment():
                    yield from _wrap(comment(node.text), indent, "   ")
                case ir.Assign():
                    yield from _wrap(self._assignment(node), indent)
                case ir.Jump():
                    value = f" {self._expr(node.value)}" if node.value else ""
                    yield from _wrap(f"{node.word}{value};", indent)
                case ir.If():
                    yield from self._branch(node, "if", indent)
                case ir.While() | ir.For():
                    head = (
                        self._counter(node)
                        if isinstance(node, ir.For)
                        else f"while ({self._test(node.test)})"
                    )
                    yield from _wrap(head + " {", indent)
                    yield from self._block(node.body, indent + "    ")
                    yield indent + "}"

    def _branch(self, node: ir.If, word: str, indent: str) -> Iterator[str]:
        yield from _wrap(f"{word} ({self._test(node.test)}) {{", indent)
        yield from self._block(node.body, indent + "    ")
        if len(node.orelse) == 1 and isinstance(node.orelse[0], ir.If):
            yield from self._branch(node.orelse[0], "} else if", indent)
            return
        if node.orelse:
            yield indent + "} else {"
            yield from self._block(node.orelse, indent + "    ")
        yield indent + "}"

    def _counter(self, node: ir.For) -> str:
        name, stop = name_in_c(node.var.name), self._operand(node.stop, "<")
        first = f"int32_t {name} = {self._expr(node.start)}"
        if not ir.is_steady(node.stop, node.body):  # Python works the bound out only once.
            first, stop = f"{first}, {name}_stop = {self._expr(node.stop)}", f"{name}_stop"
        step = {1: "++", -1: "--"}.get(node.step, f" += {node.step}")
        return f"for ({first}; {name} {'<' if node.step > 0 else '>'} {stop}; {name}{step})"

    def _assignment(self, node: ir.Assign) -> str:
        target, value = node.target, node.value
        if target is None:
            return f"{'(void)' * (not isinstance(value, ir.Call))}{self._operand(value, 'neg')};"
        if isinstance(target, Var) and id(node) in self._declarations:
            return f"{self._declare(target)} = {self._expr(value)};"
        if (
            isinstance(value, Op)
            and value.op in ("+", "-", "*", *_BITWISE)
            and value.args[0] == target
        ):
            return f"{self._expr(target)} {value.op}= {self._expr(value.args[1])};"
        return f"{self._expr(target)} = {self._expr(value)};"

    def _test(self, expr: Expr) -> str:
        return self._expr(_as_test(expr))

    def _expr(self, expr: Expr) -> str:
        match expr:
            case Num():
                return self._constant(expr)
            case Var():
                return name_in_c(expr.name)
            case ir.Get():
                inside = expr.slot.owned and isinstance(expr.type, ir.Ref)
                return "&" * inside + self._member(expr.holder, expr.slot)
            case ir.Item():
                return f"{self._expr(expr.array)}[{self._expr(expr.index)}]"
            case ir.Call(callee=ir.Get() as sink):
                name = self._expr(sink)
                return f"{name}({name}_user, {', '.join(map(self._expr, expr.args))})"
            case ir.Call(callee=Function() as callee):
                return f"{self.names[callee]}({', '.join(map(self._expr, expr.args))})"
        assert isinstance(expr, Op)
        return self._operation(_without_left_shift(expr))

    def _member(self, holder: Expr, slot: ir.Slot) -> str:
        text = self._expr(holder)
        if isinstance(holder, ir.Item):
            text = f"(({self._data.declare(holder.type, '')}){text})"
        return (f"{text[1:]}." if text[0] == "&" else f"{text}->") + name_in_c(slot.name)

    def _operation(self, expr: Op) -> str:
        op, args = expr.op, expr.args
        if op in _HELPERS:
            self._helpers.add(op)
            return f"{_HELPERS[op][0]}({', '.join(map(self._expr, args))})"
        if op == "kind":
            return f"*(const int32_t *){self._expr(args[0])}"
        if op == "if":
            test, *ways = (self._operand(a, "and") for a in (_as_test(args[0]), *args[1:]))
            return f"{test} ? {ways[0]} : {ways[1]}"
        if op in ("and", "or", "not"):
            args = tuple(map(_as_test, args))
        if len(args) == 1:
            return _SIGNS[op] + self._operand(args[0], op)
        operands = (self._operand(arg, op, leftmost=i == 0) for i, arg in enumerate(args))
        return f" {_SIGNS.get(op, op)} ".join(operands)

    def _operand(self, expr: Expr, op: str, leftmost: bool = False) -> str:
        text = self._expr(expr)
        inner = _without_left_shift(expr).op if isinstance(expr, Op) else ""
        if inner in ("", "neg", "kind", *_HELPERS):
            bare = not (op == "neg" and text[0] == "-")
        elif inner == "not":
            bare = op in ("and", "or")
        else:
            rise = _RANKS.get(inner, -9) - _RANKS.get(op, 9)
            bare = rise > 0 or (rise == 0 and leftmost and op in "+-*")
        return text if bare else f"({text})"

    def _constant(self, number: Num) -> str:
        if not number.name:
            return str(number.value)
        name = number.name.strip("_").upper()
        if not number.name.isupper() or self._constants.get(name, number) != number:
            name = f"{snake(number.home).upper()}_{name}"
        while self._constants.setdefault(name, number) != number:
            name += "_"
        return name


def _callees(function: Function) -> list[Function | ir.Get]:
    return [node.callee for node in ir.walk(function.body) if isinstance(node, ir.Call)]


def _as_test(expr: Expr) -> Expr:
    """Compilers warn of a bare product or choice where a truth is wanted."""
    suspect = isinstance(expr, Op) and expr.op in ("*", "<<", "if")
    return Op("!=", (expr, Num(0))) if suspect else expr


def _without_left_shift(expr: Op) -> Op:
    """Shifting a negative number left is undefined in C, and multiplying it is not."""
    if expr.op != "<<" or (known(expr.args[0]) or 0) > 0:
        return expr
    value, bits = expr.args
    if isinstance(bits, Num) and not bits.name:
        return Op("*", (value, Num(1 << bits.value)))
    return Op("*", (value, Op("<<", (Num(1), bits))))


def _declarations(function: Function) -> dict[int, Var]:
    """The assignments that can declare their variable, as all its uses follow in the same block."""
    found: dict[int, Var] = {}

    def place(var: Var, block: list[Stmt]) -> None:
        users = [node for node in block if var in ir.walk(node)]
        first = users[0]
        if isinstance(first, ir.Assign) and first.target == var and var not in ir.walk(first.value):
            found[id(first)] = var
        elif len(users) == 1:
            parts = [part for part in vars(first).values() if var in ir.walk(part)]
            if len(parts) == 1 and isinstance(parts[0], list):
                place(var, parts[0])

    for var in ir.assigned(function.body) - set(function.params):
        place(var, function.body)
    return found


def _wrap(text: str, indent: str, hanging: str = " " * 8) -> list[str]:
    # Lines break after a comma or a logical operator where they can.
    glued = text if text.startswith("/*") else re.sub(r"(?<![,&|;?:+]) ", "\0", text)
    lines = textwrap.wrap(
        glued,
        _WIDTH,
        initial_indent=indent,
        subsequent_indent=indent + hanging,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return [line.replace("\0", " ") for line in lines]
