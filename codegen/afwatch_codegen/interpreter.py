"""Reads m2cgen's syntax tree into the two forms that the device can run: sums and trees."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from m2cgen import ast
from m2cgen.assemblers import get_assembler_cls
from m2cgen.interpreters.interpreter import BaseInterpreter

from afwatch_codegen import CodegenError

LINEAR = ("LinearSVC", "LogisticRegression", "LogisticRegressionCV")
TREES = (
    "DecisionTreeClassifier",
    "ExtraTreeClassifier",
    "RandomForestClassifier",
    "ExtraTreesClassifier",
)
BOOSTED = ("GradientBoostingClassifier", "HistGradientBoostingClassifier")


@dataclass
class Sum:
    """A constant plus weighted features."""

    bias: float = 0.0
    weights: dict[int, float] = field(default_factory=dict)


@dataclass
class Split:
    """Values up to the threshold go left. A leaf is a constant, or one for each class."""

    feature: int
    threshold: float
    left: "Tree"
    right: "Tree"


Tree = Split | list[Sum] | Sum


@dataclass
class Boosted:
    """The log-odds are ``bias + rate * (the sum of the trees)``."""

    trees: tuple[Tree, ...]
    rate: float
    bias: float


class _Interpreter(BaseInterpreter):
    """Evaluates the tree symbolically. A forest comes out as a tuple of its trees."""

    def interpret_num_val(self, expr: ast.NumVal, **_: Any) -> Sum:
        return Sum(float(expr.value))

    def interpret_feature_ref(self, expr: ast.FeatureRef, **_: Any) -> Sum:
        return Sum(weights={int(expr.index): 1.0})

    def interpret_vector_val(self, expr: ast.VectorVal, **_: Any) -> list[Any]:
        return [self._do_interpret(item) for item in expr.exprs]

    def interpret_bin_num_expr(self, expr: ast.BinNumExpr, **_: Any) -> Sum:
        left, right = self._do_interpret(expr.left), self._do_interpret(expr.right)
        if expr.op == ast.BinNumOpType.ADD:
            return Sum(left.bias + right.bias, left.weights | right.weights)
        weights = {feature: weight * right.bias for feature, weight in left.weights.items()}
        return Sum(left.bias * right.bias, weights)

    def interpret_if_expr(self, expr: ast.IfExpr, **_: Any) -> Split:
        left, right = self._do_interpret(expr.body), self._do_interpret(expr.orelse)
        return Split(int(expr.test.left.index), float(expr.test.right.value), left, right)

    def interpret_bin_vector_expr(self, expr: Any, **_: Any) -> tuple[Tree, ...]:
        # A long forest nests to the left more deeply than Python may recurse.
        trees = []
        while isinstance(expr, ast.BinVectorExpr):
            trees.append(self._do_interpret(expr.right))
            expr = expr.left
        return (self._do_interpret(expr), *reversed(trees))

    def interpret_bin_vector_num_expr(self, expr: ast.BinVectorNumExpr, **_: Any) -> Any:
        # The factor is one over the number of trees, which the score's scale takes care of.
        return self._do_interpret(expr.left)


def _read(estimator: Any) -> Any:
    return _Interpreter().interpret(get_assembler_cls(estimator)(estimator).assemble())


def _boosted(estimator: Any) -> Boosted:
    """m2cgen has no assembler for the whole, but each stage is a regression tree that it knows."""
    if len(estimator.classes_) > 2 or estimator.init is not None or estimator.loss != "log_loss":
        raise CodegenError("Boosting works only with two classes, and its default loss and init.")
    stages = estimator.estimators_[:, 0]
    row = np.zeros((1, estimator.n_features_in_))
    voted = estimator.learning_rate * sum(stage.predict(row)[0] for stage in stages)
    bias = estimator.decision_function(row)[0] - voted
    return Boosted(tuple(map(_read, stages)), estimator.learning_rate, float(bias))


def _binned(estimator: Any) -> Boosted:
    """m2cgen does not know these trees, but each is a plain array of nodes."""
    if len(estimator.classes_) > 2 or estimator.is_categorical_ is not None:
        raise CodegenError("Boosting works only with two classes, and no categorical features.")

    def tree(nodes: Any, at: int = 0) -> Tree:
        node = nodes[at]
        if node["is_leaf"]:
            return Sum(float(node["value"]))
        branches = tree(nodes, node["left"]), tree(nodes, node["right"])
        return Split(int(node["feature_idx"]), float(node["num_threshold"]), *branches)

    trees = tuple(tree(stage.nodes) for (stage,) in estimator._predictors)
    return Boosted(trees, 1.0, float(np.ravel(estimator._baseline_prediction)[0]))


def interpret(estimator: Any) -> list[Sum] | tuple[Tree, ...] | Boosted:
    """Return a linear model's sums, one for each output, or a tuple of trees."""
    name = type(estimator).__name__
    if name not in (*LINEAR, *TREES, *BOOSTED):
        raise CodegenError(
            f"{name} cannot become fixed-point code. Use one of: {', '.join(LINEAR + TREES + BOOSTED)}."
        )
    if len(getattr(estimator, "classes_", ())) < 2:
        raise CodegenError(f"This {name} is not fitted. Fit it on at least two classes first.")
    try:
        if name in BOOSTED:
            return _binned(estimator) if name.startswith("Hist") else _boosted(estimator)
        result = _read(estimator)
    except RecursionError:
        raise CodegenError(f"This {name} is too deep. Limit it with max_leaf_nodes.") from None
    if name in LINEAR:
        return result if isinstance(result, list) else [result]
    return result if isinstance(result, tuple) else (result,)
