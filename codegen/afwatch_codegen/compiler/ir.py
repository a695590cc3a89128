"""What is left of a program once it is specialised: integers, arrays, calls and loops."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any


@dataclass(eq=False)
class Shape:
    """A class, or a function that is kept as a value, and all its instances."""

    kind: Any
    number: int
    instances: list[Any] = field(default_factory=list)
    slots: "dict[str, Slot]" = field(default_factory=dict)
    rows: "dict[str, list[Slot]]" = field(default_factory=dict)  # Tuples of objects, taken apart.

    @property
    def stored(self) -> "list[Slot]":
        return [slot for slot in self.slots.values() if slot.stored]


@dataclass(frozen=True)
class Ref:
    """An object of one of these shapes. With none, it is always ``None``."""

    shapes: tuple[Shape, ...]
    optional: bool = False


@dataclass(frozen=True)
class Array:
    item: str | Ref  # A typecode, or what a tuple holds.
    table: bool = False  # Never written, so it can stay in flash.


INT = "int"
SINK = "sink"  # A function from outside, which takes an array and an integer.
Type = str | Ref | Array


@dataclass(eq=False)
class Slot:
    """An attribute, with its value in each instance of its shape."""

    name: str
    type: Type
    values: list[Any]
    owned: bool = False  # It lies inside its holder. Other arrays and objects are pointed to.
    varies: bool = False
    used: bool = False

    @property
    def stored(self) -> bool:
        return self.owned or (self.used and (self.varies or self.type != INT))


@dataclass(frozen=True)
class Num:
    value: int
    name: str = ""  # Of the constant that it is,
    home: str = ""  # and of that constant's module or class.
    comment: str = ""
    type = INT


@dataclass(frozen=True)
class Var:
    name: str
    type: Type = INT


@dataclass(frozen=True)
class Get:
    holder: "Expr"
    slot: Slot

    @property
    def type(self) -> Type:
        return self.slot.type


@dataclass(frozen=True)
class Item:
    array: "Expr"
    index: "Expr"

    @property
    def type(self) -> Type:
        assert isinstance(self.array.type, Array)
        return self.array.type.item if isinstance(self.array.type.item, Ref) else INT


@dataclass(frozen=True)
class Op:
    """Python's operators, and ``neg``, ``min``, ``max``, ``abs``, ``if`` and an object's ``kind``.

    ``and`` and ``or`` give 0 or 1.
    """

    op: str
    args: "tuple[Expr, ...]"
    value: int | None = None  # If it is known already.
    type = INT


@dataclass(frozen=True)
class Call:
    callee: "Function | Get"  # The latter is a sink.
    args: "tuple[Expr, ...]"
    type = INT


Expr = Num | Var | Get | Item | Op | Call
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
CONDITIONS = (*COMPARISONS, "and", "or", "not")


@dataclass
class Assign:
    target: Var | Get | Item | None  # None for a call whose result is not wanted.
    value: Expr


@dataclass
class If:
    test: Expr
    body: "list[Stmt]"
    orelse: "list[Stmt]"


@dataclass
class While:
    test: Expr
    body: "list[Stmt]"


@dataclass
class For:
    var: Var
    start: Expr
    stop: Expr
    step: int
    body: "list[Stmt]"


@dataclass
class Jump:
    word: str  # break, continue or return.
    value: Expr | None = None


@dataclass
class Comment:
    text: str


Stmt = Assign | If | While | For | Jump | Comment


@dataclass(eq=False)
class Function:
    name: str
    home: str  # Its class, or else its module.
    is_method: bool
    params: list[Var]
    doc: str = ""
    body: list[Stmt] = field(default_factory=list)
    returns: bool = False
    has_effects: bool = False
    written: set[str] = field(default_factory=set)  # The arrays that it changes.


@dataclass
class Program:
    shapes: list[Shape]  # What is held comes before its holder.
    functions: list[Function]  # What is called comes before its caller.
    entries: list[Function]


def walk(node: Any) -> Iterator[Any]:
    """A node or a list of them, and all that lies below, but not the functions that are called."""
    # With a stack, as nested generators would hand each node up through every level.
    waiting, lists, nodes = [node], list | tuple, Expr | Stmt
    while waiting:
        item = waiting.pop()
        if isinstance(item, nodes):
            yield item
            waiting += reversed(vars(item).values())
        elif isinstance(item, lists):
            waiting += reversed(item)


def known(expr: Expr) -> int | None:
    return expr.value if isinstance(expr, Num | Op) else None


def is_condition(expr: Expr) -> bool:
    return isinstance(expr, Op) and expr.op in CONDITIONS


def assigned(body: list[Stmt]) -> set[Var]:
    stores = (node.target for node in walk(body) if isinstance(node, Assign))
    counters = {node.var for node in walk(body) if isinstance(node, For)}
    return {target for target in stores if isinstance(target, Var)} | counters


def is_steady(expr: Expr, body: list[Stmt]) -> bool:
    """Whether running ``body`` cannot change its value."""
    changing = assigned(body)
    return all(
        isinstance(node, Num | Op) or (isinstance(node, Var) and node not in changing)
        for node in walk(expr)
    )


def drop_dead_stores(body: list[Stmt]) -> None:
    """Remove the variables that only feed themselves, as folded branches leave them."""
    while True:
        stores = [n for n in walk(body) if isinstance(n, Assign) and isinstance(n.target, Var)]
        uses = Counter[Any](node for node in walk(body) if isinstance(node, Var))
        for store in stores:
            calls = any(isinstance(node, Call) for node in walk(store.value))
            uses.subtract(
                [store.target] if calls else (n for n in walk(store) if n == store.target)
            )
        dead = [store for store in stores if not uses[store.target]]
        if not dead:
            return
        for store in dead:
            store.target = None
        idle = {id(s) for s in dead if not any(isinstance(node, Call) for node in walk(s.value))}
        nested = (part for node in walk(body) for part in vars(node).values())
        for block in [body, *(part for part in nested if isinstance(part, list))]:
            block[:] = [node for node in block if id(node) not in idle]
