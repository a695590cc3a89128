"""Follows the methods that can be reached from some entries, with every object's class known.

An attribute that nothing assigns, and that all instances agree on, becomes a constant. Branches on
constants fold, calls resolve, and loops over tuples of objects unroll.
"""

import ast
import inspect
from collections import Counter
from collections.abc import Sequence
from typing import Any, NoReturn

from afwatch_codegen import CodegenError
from afwatch_codegen.compiler import ir
from afwatch_codegen.compiler.ir import INT, Array, Expr, Function, Num, Ref, Stmt, Var, known
from afwatch_codegen.compiler.operators import BUILT_INS, SYMBOLS, apply, choose, join
from afwatch_codegen.compiler.shapes import Survey
from afwatch_codegen.compiler.source import attribute_comment, constant_origin, definition

_ANNOTATIONS = {"int": INT, "bool": INT, "Ints": Array("i"), "bytearray": Array("B")}
_SMALL_INTS = range(1 - 2**30, 2**30)


def specialise(entries: Sequence[Any], specimens: Sequence[Any] = ()) -> ir.Program:
    """``entries`` are functions or bound methods, whose annotations say what they take.

    Given ``specimens``, the program serves any objects that are put together as those are.
    """
    holders = {id(e.__self__): e.__self__ for e in entries if inspect.ismethod(e)}
    survey = Survey(specimens or list(holders.values()), general=bool(specimens))
    while True:  # An assignment that comes to light can revive a branch that had folded.
        unit = _Unit()
        for shape in survey.ordered:
            for slot in shape.slots.values():
                slot.used = False
        functions = [unit.entry(entry, survey) for entry in entries]
        if not unit.learnt:
            return ir.Program(survey.ordered, unit.finished, functions)


class _Unit:
    def __init__(self) -> None:
        self.learnt = False
        self.finished: list[Function] = []
        self._begun: dict[Any, Function] = {}

    def entry(self, entry: Any, survey: Survey) -> Function:
        types: list[ir.Type] = []
        if inspect.ismethod(entry):
            types.append(Ref((survey.shapes[type(entry.__self__)],)))
        for name, parameter in inspect.signature(entry).parameters.items():
            annotation = getattr(parameter.annotation, "__name__", parameter.annotation)
            if annotation not in _ANNOTATIONS:
                raise CodegenError(
                    f"{entry.__name__}: annotate {name} as {', '.join(_ANNOTATIONS)}."
                )
            types.append(_ANNOTATIONS[annotation])
        return self.function(getattr(entry, "__func__", entry), tuple(types))

    def function(self, original: Any, types: tuple[ir.Type, ...]) -> Function:
        if (original, types) not in self._begun:
            body = _Body(self, original, types)
            self._begun[original, types] = body.function
            body.translate()
            self.finished.append(body.function)
        return self._begun[original, types]

    def dispatcher(self, name: str, types: tuple[ir.Type, ...], calls: list[ir.Call]) -> Function:
        """A function that makes the one of these calls which suits the kind of its first argument."""
        if (name, types) not in self._begun:
            params = [Var(f"arg{i}", kind) for i, kind in enumerate(types)]
            function = self._begun[name, types] = Function(name, "any", True, params)
            assert isinstance(types[0], Ref)
            for shape, call in zip(types[0].shapes, calls, strict=True):
                assert isinstance(call.callee, Function)
                given = tuple(params[len(params) - len(call.args) :])
                call = _noted(function, ir.Call(call.callee, given))
                function.returns = call.callee.returns  # type: ignore[union-attr]
                body: list[Stmt] = [
                    ir.Jump("return", call) if function.returns else ir.Assign(None, call)
                ]
                test = ir.Op("==", (ir.Op("kind", (params[0],)), Num(shape.number)))
                function.body = [ir.If(test, body, function.body)] if function.body else body
            self.finished.append(function)
        return self._begun[name, types]


def _has_effects(expr: Expr) -> bool:
    calls = (node for node in ir.walk(expr) if isinstance(node, ir.Call))
    return any(getattr(call.callee, "has_effects", True) for call in calls)


def _noted(caller: Function, call: ir.Call) -> ir.Call:
    """Pass a call's effects on to the function that makes it."""
    caller.has_effects |= _has_effects(call)
    if isinstance(call.callee, Function):
        for param, arg in zip(call.callee.params, call.args, strict=True):
            if param.name in call.callee.written and isinstance(arg, Var):
                caller.written.add(arg.name)
    return call


class _Body:
    """Translates one function, for one list of argument types."""

    def __init__(self, unit: _Unit, original: Any, types: tuple[ir.Type, ...]) -> None:
        self._unit = unit
        self._globals = original.__globals__
        self._path = original.__code__.co_filename
        self._source, self._node = definition(original)
        arguments = self._node.args
        if len(arguments.args) != len(types) or arguments.vararg or arguments.kwonlyargs:
            self._refuse(self._node, "Give every argument by position")
        params = [Var(arg.arg, kind) for arg, kind in zip(arguments.args, types, strict=True)]
        *outer, name = original.__qualname__.split(".")
        home = outer[-1] if outer else original.__module__.rpartition(".")[2]
        doc = ast.get_docstring(self._node) or ""
        self.function = Function(name, home, bool(outer), params, doc)
        self._names: dict[str, Expr] = {param.name: param for param in params}
        self._stores = Counter(self._names.keys()) + Counter(_stored_names([self._node]))
        self._unrolling = False

    def translate(self) -> None:
        self.function.body = self._block(self._node.body[bool(self.function.doc) :])
        if self.function.returns and not _leaves(self.function.body):
            self._refuse(self._node, "Return a value on every path")
        ir.drop_dead_stores(self.function.body)

    def _refuse(self, node: Any, remedy: str) -> NoReturn:
        code = ast.unparse(node).partition("\n")[0][:60]
        raise CodegenError(f"{self._path}:{node.lineno}: cannot compile `{code}`. {remedy}.")

    # Statements

    def _block(self, nodes: list[ast.stmt]) -> list[Stmt]:
        block: list[Stmt] = []
        for node in nodes:
            made = self._statement(node)
            if made and (comment := self._source.comment(node.lineno)):
                block.append(ir.Comment(comment))
            block += made
            if _leaves(block):
                break
        return block

    def _statement(self, node: ast.stmt) -> list[Stmt]:
        match node:
            case ast.Assign(targets=[first, *others]):
                value = self._expr(node.value, effects=True)
                made = self._assign(first, value)
                if others and known(value) is None:
                    if not isinstance(first, ast.Name):
                        self._refuse(node, "Start the chain with a local name")
                    value = self._expr(first)
                return made + [each for other in others for each in self._assign(other, value)]
            case ast.AugAssign():
                operands = self._int(node.target), self._int(node.value)
                return self._assign(node.target, apply(self._symbol(node, node.op), *operands))
            case ast.Expr(value=ast.Call()):
                call = self._call(node.value, effects=True)  # type: ignore[arg-type]
                return [ir.Assign(None, call)] if isinstance(call, ir.Call) else []
            case ast.If():
                test = self._test(node.test, effects=True)
                if known(test) is not None:
                    return self._block(node.body if known(test) else node.orelse)
                return [ir.If(test, self._block(node.body), self._block(node.orelse))]
            case ast.While(orelse=[]):
                test = self._test(node.test, effects=True)
                return [] if known(test) == 0 else [ir.While(test, self._loop(node.body))]
            case ast.For(
                target=ast.Name(name), iter=ast.Call(ast.Name("range"), bounds), orelse=[]
            ):
                return self._count(node, name, [self._int(bound) for bound in bounds])
            case ast.For(target=ast.Name(name), iter=ast.Attribute() as row, orelse=[]):
                return self._each(node, name, row)
            case ast.Return():
                self.function.returns |= node.value is not None
                return [ir.Jump("return", node.value and self._int(node.value, effects=True))]
            case ast.Break() | ast.Continue() if not self._unrolling:
                return [ir.Jump(type(node).__name__.lower())]
            case ast.Pass():
                return []
        self._refuse(node, "Use assignments, calls, if, while, and for over a range or a tuple")

    def _assign(self, node: ast.expr, value: Expr) -> list[Stmt]:
        if isinstance(node, ast.Name):
            once = self._stores[node.id] == 1
            if once and (isinstance(value.type, Ref) or known(value) is not None):
                self._names[node.id] = value  # Only another name for it.
                return []
            earlier = self._names.get(node.id, value)
            if (value.type, earlier.type) != (INT, INT) and not (
                once and isinstance(value, ir.Get)
            ):
                self._refuse(node, "An array or an object can be named once, from an attribute")
            target = self._names[node.id] = Var(node.id, value.type)
            return [ir.Assign(target, value)]
        if isinstance(node, ast.Attribute):
            slot = self._slot(node)[1]
            self._unit.learnt |= slot.type == INT and not slot.varies
            slot.varies = True
        target = self._expr(node)
        if not isinstance(target, ir.Get | ir.Item) or (target.type, value.type) != (INT, INT):
            self._refuse(node, "Only integers can be stored after construction")
        self.function.has_effects = True
        if isinstance(target, ir.Item):
            if getattr(target.array.type, "table", False):
                self._refuse(node, "A table cannot change: use ints() or a bytearray")
            if isinstance(target.array, Var):
                self.function.written.add(target.array.name)
            if _has_effects(value) and not ir.is_steady(
                target.index, []
            ):  # C leaves the order open.
                return [ir.Assign(Var("_result"), value), ir.Assign(target, Var("_result"))]
        return [ir.Assign(target, value)]

    def _loop(self, nodes: list[ast.stmt], unrolling: bool = False) -> list[Stmt]:
        outer, self._unrolling = self._unrolling, unrolling
        body = self._block(nodes)
        self._unrolling = outer
        return body

    def _count(self, node: ast.For, name: str, bounds: list[Expr]) -> list[Stmt]:
        start, stop, *steps = bounds if len(bounds) > 1 else (Num(0), *bounds)
        step = known(steps[0]) if steps else 1
        if not step or name in self._names or name in _stored_names(node.body):
            self._refuse(node, "A loop needs a constant step, and a name that nothing else assigns")
        var = self._names[name] = Var(name)
        body = self._loop(node.body)
        del self._names[name]
        return [ir.For(var, start, stop, step, body)]

    def _each(self, node: ast.For, name: str, row: ast.Attribute) -> list[Stmt]:
        holder, shape = self._object(row.value)
        self._stores.update(_stored_names(node.body))  # Each turn may give these another value.
        made: list[Stmt] = []
        if row.attr in shape.rows:
            for slot in shape.rows[row.attr]:
                slot.used = not inspect.isfunction(slot.values[0])
                self._names[name] = ir.Get(holder, slot)
                made += [] if _leaves(made) else self._loop(node.body, unrolling=True)
        elif count := shape.slots.get(f"{row.attr}_count"):
            count.used = True
            index = Var(f"{name}_index")
            self._names[name] = ir.Item(self._expr(row), index)
            made = [ir.For(index, Num(0), ir.Get(holder, count), 1, self._loop(node.body, True))]
        else:
            self._refuse(node, "Loop over a range or a tuple of objects")
        self._names.pop(name, None)
        return made

    # Expressions. ``effects`` says whether a call here may change anything.

    def _int(self, node: ast.expr, effects: bool = False) -> Expr:
        value = self._expr(node, effects)
        if value.type != INT or (known(value) or 0) not in _SMALL_INTS:
            self._refuse(node, "This must be an integer of 31 bits")
        return value

    def _test(self, node: ast.expr, effects: bool = False) -> Expr:
        match node:
            case ast.BoolOp():
                tests: list[Expr] = []
                for value in node.values:
                    tests.append(self._test(value, effects))
                    if known(tests[-1]) is not None and bool(known(tests[-1])) == isinstance(
                        node.op, ast.Or
                    ):
                        break
                return join(SYMBOLS[type(node.op)], tests)
            case ast.UnaryOp(op=ast.Not()):
                return apply("not", self._test(node.operand, effects))
        return self._int(node, effects)

    def _expr(self, node: ast.expr, effects: bool = False) -> Expr:
        match node:
            case ast.Constant(value=int(value)):
                return Num(int(value))
            case ast.Name(name) if name in self._names:
                return self._names[name]
            case ast.Name(name) if (
                name not in self._stores and type(self._globals.get(name)) is int
            ):
                return Num(self._globals[name], name, *constant_origin(self._path, name))
            case ast.Name():
                self._refuse(node, "Use a local that has a value here, or an integer constant")
            case ast.Attribute():
                holder, slot = self._slot(node)
                slot.used = slot.type != Ref((), optional=True)
                if slot.type != INT or slot.varies:
                    return ir.Get(holder, slot)
                kind = self._object(node.value)[1].kind
                comment = attribute_comment(kind, slot.name)
                return Num(int(slot.values[0]), slot.name, kind.__name__, comment)
            case ast.Subscript():
                array = self._expr(node.value)
                if isinstance(array.type, Array) and isinstance(array.type.item, str):
                    return ir.Item(array, self._int(node.slice))
            case ast.BinOp():
                return apply(
                    self._symbol(node, node.op), self._int(node.left), self._int(node.right)
                )
            case ast.UnaryOp(op=ast.Not()):
                return self._test(node, effects)
            case ast.UnaryOp():
                return apply(self._symbol(node, node.op), self._int(node.operand))
            case ast.Compare(ops=[ast.Is() | ast.IsNot() as op], comparators=[ast.Constant(None)]):
                value = self._expr(node.left)
                if isinstance(value.type, Ref):
                    always = bool(value.type.shapes) != value.type.optional
                    present = Num(len(value.type.shapes)) if always else value
                    return apply("==" if isinstance(op, ast.Is) else "!=", present, Num(0))
            case ast.Compare():
                values = [self._int(value) for value in (node.left, *node.comparators)]
                pairs = zip(node.ops, values, values[1:], strict=False)
                return join("and", [apply(self._symbol(node, op), a, b) for op, a, b in pairs])
            case ast.BoolOp():
                values = [self._int(value) for value in node.values]
                if all(map(ir.is_condition, values)):
                    return join(SYMBOLS[type(node.op)], values)
                result = values.pop()
                for value in reversed(values):  # Its value is that of the operand which decides.
                    ways = (value, result) if isinstance(node.op, ast.Or) else (result, value)
                    result = choose(value, *ways)
                return result
            case ast.IfExp():
                test = self._test(node.test)
                if known(test) is not None:
                    return self._int(node.body if known(test) else node.orelse)
                return choose(test, self._int(node.body), self._int(node.orelse))
            case ast.Call():
                call = self._call(node, effects)
                if not isinstance(call, ir.Call) or getattr(call.callee, "returns", False):
                    return call
        self._refuse(node, "Use integer arithmetic, attributes, items of arrays, and calls")

    def _symbol(self, node: ast.AST, op: ast.AST) -> str:
        return SYMBOLS.get(type(op)) or self._refuse(node, "That operator is not for integers here")

    def _object(self, node: ast.expr) -> tuple[Expr, ir.Shape]:
        holder = self._expr(node)
        if not isinstance(holder.type, Ref) or len(holder.type.shapes) != 1:
            self._refuse(node, "Only an object of one class has attributes")
        return holder, holder.type.shapes[0]

    def _slot(self, node: ast.Attribute) -> tuple[Expr, ir.Slot]:
        holder, shape = self._object(node.value)
        if node.attr not in shape.slots:
            self._refuse(node, "Set it in the constructor, and use a tuple only in a for loop")
        return holder, shape.slots[node.attr]

    def _call(self, node: ast.Call, effects: bool) -> Expr:
        if node.keywords:
            self._refuse(node, "Give every argument by position")
        name = getattr(node.func, "id", "")
        if BUILT_INS.get(name) == len(node.args):
            return apply(name, *map(self._int, node.args))
        args = tuple(map(self._expr, node.args))
        if name and name not in self._names:
            call = self._direct(node, self._globals.get(name), args)
        else:
            call = self._on_object(node, args)
        if _has_effects(call) and not effects:
            self._refuse(
                node, "It changes things, so give it a statement or a condition of its own"
            )
        return _noted(self.function, call)

    def _direct(self, node: ast.Call, original: Any, args: tuple[Expr, ...]) -> ir.Call:
        if not inspect.isfunction(original):
            self._refuse(node, "Call plain functions, methods, and min, max or abs")
        types = (Ref(a.type.shapes) if isinstance(a.type, Ref) else a.type for a in args)
        callee = self._unit.function(original, tuple(types))
        if callee not in self._unit.finished:
            self._refuse(node, "Use a loop in place of recursion")
        return ir.Call(callee, args)

    def _on_object(self, node: ast.Call, args: tuple[Expr, ...]) -> ir.Call:
        is_method = isinstance(node.func, ast.Attribute)
        method = getattr(node.func, "attr", "__call__")
        receiver = self._expr(getattr(node.func, "value", node.func))
        if not isinstance(receiver.type, Ref) or not receiver.type.shapes:
            self._refuse(node, "Only objects have methods")
        shapes = receiver.type.shapes
        if is_method and (slot := shapes[0].slots.get(method)):
            if slot.type != ir.SINK or [arg.type for arg in args] != [Array("i"), INT]:
                self._refuse(node, "A sink takes an array of integers and an integer")
            slot.used = True
            return ir.Call(ir.Get(receiver, slot), args)
        calls = []
        for shape in shapes:
            if inspect.isfunction(shape.kind):
                calls.append(self._direct(node, shape.kind, args))
            else:
                own = receiver if len(shapes) == 1 else Var("self", Ref((shape,)))
                calls.append(self._direct(node, getattr(shape.kind, method, None), (own, *args)))
        if len(calls) == 1:
            return calls[0]
        args = receiver, *args
        return ir.Call(self._unit.dispatcher(method, tuple(a.type for a in args), calls), args)


def _stored_names(nodes: Sequence[ast.AST]) -> list[str]:
    names = (each for node in nodes for each in ast.walk(node) if isinstance(each, ast.Name))
    return [name.id for name in names if isinstance(name.ctx, ast.Store)]


def _leaves(block: list[Stmt]) -> bool:
    """Whether the end of a block is never reached."""
    last = block[-1] if block else None
    if isinstance(last, ir.If):
        return _leaves(last.body) and _leaves(last.orelse)
    return isinstance(last, ir.Jump)
