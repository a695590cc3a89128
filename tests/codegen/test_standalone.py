"""The emitted classifiers are run, and held to the device's own."""

import json
import shutil
import subprocess

import numpy as np
import pytest

from afwatch.firmware.classifier import classifier_files
from afwatch.model import load_model, shipped_names
from afwatch_codegen import CodegenError
from afwatch_codegen.features import range_of
from afwatch_codegen.quantise import score_rows
from afwatch_codegen.tables import LEAF, ForestTable, LinearTable, NeighbourTable
from afwatch_hil import BoardError
from afwatch_hil.targets import unix
from conftest import unavailable

MAIN_C = r"""
#include <stdio.h>
#include "afwatch_score.h"

int main(void) {
    int32_t features[AFWATCH_SCORE_FEATURES], output[AFWATCH_SCORE_OUTPUTS];
    while (fread(features, sizeof features, 1, stdin)) {
#if AFWATCH_SCORE_OUTPUTS == 1
        output[0] = score(features);
#else
        score(features, output);
#endif
        fwrite(output, sizeof output, 1, stdout);
    }
    return 0;
}
"""
MAIN_PY = """
import json
from afwatch_score import score
print(json.dumps([score(row) for row in json.load(open("rows.json"))]))
"""
STRICT = "-std=c99 -pedantic -Wall -Wextra -Wconversion -Werror"


def ladder(steps):
    """A tree as deep as it has splits."""
    return [node for i in range(steps) for node in ([0, i], [LEAF, i])] + [[LEAF, steps]]


def bush(low, high):
    """A balanced tree with a leaf for each value."""
    if low == high:
        return [[LEAF, low]]
    middle = (low + high) // 2
    return [[0, middle], *bush(low, middle), *bush(middle + 1, high)]


ODD_TABLES = {
    "constant-sum": LinearTable([[-5, 0, 0]], 1, 1),
    "no-shift": LinearTable([[-7, 3, -2]], 0, 1),
    "widest-sum": LinearTable([[2**29, -71000, -38000]], 9, 1),
    "three-sums": LinearTable([[-9, -1, 1], [0, 1, 3], [4, 0, -5]], 3, 1),
    "constant-forest": ForestTable([[[LEAF, 7]], [[0, 5], [LEAF, 2], [LEAF, 2]]], 1, 9),
    "deep-tree": ForestTable([ladder(300)], 1, 1),
    "large-tree": ForestTable([bush(0, 2500)], 1, 1),
    "many-trees": ForestTable([[[1, i - 600], [LEAF, 0], [LEAF, i]] for i in range(1100)], 1, 1),
}
SHIPPED = [n for n in shipped_names() if not isinstance(load_model(n).classifier, NeighbourTable)]


def rows_at_thresholds(tree, ranges, rng):
    """For each split, rows that reach it, with its feature below, at and above the threshold."""
    pending = [np.array(ranges)]
    for feature, threshold, *_ in tree:
        bounds = pending.pop()
        if feature == LEAF:
            continue
        row = rng.integers(bounds[:, 0], bounds.max(axis=1), endpoint=True)
        for step in (-1, 0, 1):
            row[feature] = threshold + step
            yield row.copy()
        left, right = bounds.copy(), bounds.copy()
        left[feature, 1], right[feature, 0] = threshold, threshold + 1
        pending += [right, left]


@pytest.fixture(scope="module", params=[*SHIPPED, *ODD_TABLES])
def case(request, tmp_path_factory):
    """A folder with the files, rows of features, and the table's scores for them."""
    if table := ODD_TABLES.get(request.param):
        classes = ["sinus", "af", "other"][: max(table.outputs, 2)]
        changes = {"features": ["sampen", "cosen"], "classes": classes, "smoothing": {}}
        model = load_model("pnn").replace(classifier=table, **changes)
    else:
        model = load_model(request.param)
    folder = tmp_path_factory.mktemp("classifier")
    for name, data in classifier_files(model).items():
        (folder / name).write_bytes(data)

    rng = np.random.default_rng(0)
    ranges = [range_of(feature) for feature in model.features]
    low, high = np.array(ranges).T
    rows = [low, high, *rng.integers(low, high, (200, len(low)), endpoint=True)]
    rows += list(np.where(rng.random((50, len(low))) < 0.5, low, high))
    for bias_and_weights in getattr(model.classifier, "rows", []):
        rising = np.array(bias_and_weights[1:]) > 0
        rows += [np.where(rising, high, low), np.where(rising, low, high)]
    for tree in getattr(model.classifier, "trees", []):
        rows += rows_at_thresholds(tree, ranges, rng)
    rows = np.array(rows, dtype=np.int32)
    return folder, rows, score_rows(model.classifier, rows)


def as_returned(scores):
    return (scores if scores.shape[1] > 1 else scores[:, 0]).tolist()


def test_python_equals_the_table(case):
    folder, rows, scores = case
    module = {"__builtins__": {}}
    exec((folder / "afwatch_score.py").read_text(), module)
    # As text, so that a float cannot pass for an integer.
    found = [repr(module["score"](row)) for row in rows.tolist()]
    assert found == list(map(repr, as_returned(scores)))


def test_micropython_equals_the_table(case):
    folder, rows, scores = case
    try:
        command = unix.command(heap="16M")
    except BoardError as error:
        unavailable(str(error))
    (folder / "rows.json").write_text(json.dumps(rows.tolist()))
    (folder / "main.py").write_text(MAIN_PY)
    printed = subprocess.check_output([*command, "main.py"], cwd=folder)
    assert json.loads(printed) == as_returned(scores)


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_c_equals_the_table(case, compiler):
    folder, rows, scores = case
    if not shutil.which(compiler):
        unavailable(f"needs a C compiler: apt-get install {compiler}")
    (folder / "main.c").write_text(MAIN_C)
    # Trapping needs no sanitiser library.
    flags = f"{STRICT} -fsanitize=signed-integer-overflow,shift -fsanitize-undefined-trap-on-error"
    command = [compiler, *flags.split(), "main.c", "afwatch_score.c", "-o", compiler]
    subprocess.run(command, cwd=folder, check=True)
    output = subprocess.check_output([folder / compiler], input=rows.tobytes())
    assert np.frombuffer(output, np.int32).tolist() == scores.ravel().tolist()


def test_the_comment_and_constants_tell_how_to_use_the_score():
    model = load_model("default-ppg")
    files = {name: data.decode() for name, data in classifier_files(model).items()}
    for name in ("afwatch_score.py", "afwatch_score.h"):
        lines = [" ".join(line.split()[1:]) for line in files[name].splitlines()]
        for i, feature in enumerate(model.features):
            assert "{} {} {} to {}".format(i, feature, *range_of(feature)) in lines
        assert f"A score above {model.threshold} means af, and any other non_af." in lines
    table = model.classifier
    for name, value in {
        "THRESHOLD": model.threshold,
        "ZERO": table.zero,
        "SCALE": table.scale,
    }.items():
        assert f"\n{name} = {value}\n" in files["afwatch_score.py"]
        assert f"#define AFWATCH_SCORE_{name} ({value})\n" in files["afwatch_score.h"]


def test_names_from_a_model_file_stay_in_the_comment():
    odd = "é */\nint x; \\"
    model = load_model("bashar2021").replace(name=odd, classes=["sinus", "af", odd])
    files = classifier_files(model)
    assert files["afwatch_score.h"].count(b"*/") == 1
    assert b"2  _ ___int x_ _\n" in files["afwatch_score.h"]
    compile(files["afwatch_score.py"].decode("ascii"), "afwatch_score.py", "exec")


def test_nearest_neighbours_are_refused_with_a_remedy():
    with pytest.raises(CodegenError, match="Choose a linear or tree model"):
        classifier_files(load_model("corino2017"))
