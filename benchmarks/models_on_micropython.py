"""The emitted forest and linear model beside m2cgen's stock Python, under one MicroPython.

Usage: python -m benchmarks.models_on_micropython [--target qemu|unix|PORT]
"""

import argparse
from typing import Any

import m2cgen
import numpy as np
from sklearn.ensemble import RandomForestClassifier
from sklearn.svm import LinearSVC

from afwatch.firmware.bundle import choose_arch
from afwatch_codegen.bundle import BYTECODE, compile_source
from afwatch_codegen.compiler.specialise import specialise
from afwatch_codegen.compiler.viper import Printer
from afwatch_codegen.quantise import quantise
from afwatch_hil import deploy
from afwatch_hil.board import Board
from afwatch_hil.targets import open_target

WIDTH = 18
TIMING = """
import gc, time
from array import array
def cost(call, rows, scores=None):
    gc.collect()
    start = time.ticks_us()
    for _ in range(20):
        for row in rows:
            call(row) if scores is None else call(row, scores)
    return time.ticks_diff(time.ticks_us(), start) / 20 / len(rows)
"""


def fitted_models() -> tuple[dict[str, Any], np.ndarray]:
    random = np.random.default_rng(0)
    rows = random.integers(0, 1000, (4000, WIDTH))
    truth = (rows - 500) @ random.normal(size=WIDTH) + random.normal(0, 300, len(rows)) > 0
    forest = RandomForestClassifier(12, max_leaf_nodes=64, random_state=0).fit(rows, truth)
    return {"forest, 12 x 64 leaves": forest, "linear SVM": LinearSVC().fit(rows, truth)}, rows[:25]


def measure(board: Board, model: Any, rows: np.ndarray) -> dict[str, float]:
    """Microseconds for a call, with the loop's own cost included."""
    part = quantise(model, [(0, 1000)] * WIDTH).part(range(WIDTH), WIDTH)
    classifier, arch = part.build(), choose_arch(board.info())
    printer = Printer(specialise([classifier.classify]), wide=arch == "x64")
    source = (
        printer.as_class(classifier, {}) + f"classify = {type(classifier).__name__}(None).classify"
    )
    files = {
        "bench_ours.mpy": compile_source(source, arch),
        "bench_stock.mpy": compile_source(m2cgen.export_to_python(model), BYTECODE),
    }
    deploy.put(board, files)
    board.reset()
    board.exec(TIMING + f"import bench_ours, bench_stock\nrows = {rows.tolist()}")
    costs = {
        "stock": board.eval("cost(bench_stock.score, [[float(x) for x in row] for row in rows])"),
        "ours": board.eval(
            "cost(bench_ours.classify, [array('i', row) for row in rows], array('i', [0]))"
        ),
        "empty": board.eval("cost(lambda row: None, rows)"),
    }
    board.exec(f"import os\nfor path in {list(files)}: os.remove(path)")
    return costs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--target", default="qemu")
    models, rows = fitted_models()
    with open_target(parser.parse_args().target) as board:
        unit = "instructions" if board.instructions_per_us else "ns"
        print(f"| Model | m2cgen, {unit} | afwatch | Empty call | Ratio |\n|---|--:|--:|--:|--:|")
        for name, model in models.items():
            costs = measure(board, model, rows)
            cells = " | ".join(f"{1000 * cost:,.0f}" for cost in costs.values())
            print(f"| {name} | {cells} | {costs['stock'] / costs['ours']:.1f} |")


if __name__ == "__main__":
    main()
