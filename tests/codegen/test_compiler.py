"""The specialiser and both printers against CPython, and the errors for code outside the subset."""

import importlib.util
import json
import random
import shutil
import subprocess
import sys

import pytest

from afwatch.firmware.bundle import choose_arch
from afwatch_codegen import CodegenError
from afwatch_codegen.bundle import compile_source
from afwatch_codegen.compiler import c, viper
from afwatch_codegen.compiler.c_data import SINK_TYPE, Data
from afwatch_codegen.compiler.shapes import Sink
from afwatch_codegen.compiler.specialise import specialise
from afwatch_hil import deploy
from codegen.programs import program
from conftest import unavailable

SAMPLES = [0, 0, -1, 1000, -1000, -1000, 1, *random.Random(0).choices(range(-1000, 1001), k=25)]
MAIN = """
static void sink(void *user, const int32_t *values, int count) {{
    for (int i = 0; i < count; i++) printf("%d ", values[i]);
}}
int main(void) {{
    static afwatch state;
    afwatch *detector = &state;
    void *user = 0;
    const int32_t samples[] = {{{samples}}};
{start}
    machine_feed(detector, samples, {count});
}}
"""


def load(folder, text, name="module"):
    path = folder / f"{name}.py"
    path.write_text(text)
    spec = importlib.util.spec_from_file_location(name, path)
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return sys.modules.pop(name)


def prepared(folder, seed):
    """What CPython makes of a random program, and that program specialised."""
    module, heard = load(folder, program(seed), f"random{seed}"), []
    module.Machine(lambda out, count: heard.extend(out[:count])).feed(SAMPLES, len(SAMPLES))
    assert len(set(heard)) > 10
    root = module.Machine(Sink())
    return heard, root, specialise([root.feed])


@pytest.mark.parametrize("seed", range(30))
def test_a_random_program_runs_alike_as_c(tmp_path, seed):
    if not shutil.which("gcc"):
        unavailable("needs a C compiler: apt-get install gcc")
    expected, root, compiled = prepared(tmp_path, seed)
    data = Data(compiled, root)
    tables, start = data.start()
    main = MAIN.format(samples=str(SAMPLES)[1:-1], start=start, count=len(SAMPLES))
    code = c.Printer(compiled, data).code()
    parts = (
        "#include <stdint.h>",
        "#include <stdio.h>",
        SINK_TYPE,
        data.structs(),
        tables,
        code,
        main,
    )
    (tmp_path / "main.c").write_text("\n".join(parts))
    flags = "-std=c99", "-fsanitize=undefined", "-fno-sanitize-recover", "-w"
    subprocess.run(["gcc", *flags, "main.c"], cwd=tmp_path, check=True)
    assert list(map(int, subprocess.check_output(tmp_path / "a.out").split())) == expected


@pytest.mark.parametrize(("target", "seeds"), [("unix", range(30)), ("m3", range(30, 36))])
def test_random_programs_run_alike_as_viper(request, tmp_path, target, seeds):
    board = request.getfixturevalue(target)
    arch = choose_arch(board.info())
    for seed in seeds:
        expected, root, compiled = prepared(tmp_path, seed)
        source = viper.Printer(compiled, wide=arch == "x64").as_class(root, {})
        deploy.put(board, {"random_program.mpy": compile_source(source, arch)})
        board.exec(f"""
import os, sys, random_program
from array import array
del sys.modules['random_program']
os.remove('random_program.mpy')
heard = []
random_program.Machine(lambda out, n: heard.extend(out[:n])).feed(array('i', {SAMPLES}), {len(SAMPLES)})
""")
        assert json.loads(board.exec("print(heard)")) == expected, seed


REFUSED = """
from array import array


class Thing:
    def __init__(self):
        self.count = 0
        self.values = array("i", [0, 0])
        self.table = (1, 2)

    def step(self):
        self.count += 1
        return self.count

    def run(self, a: int) -> int:
        {}
        return a
"""


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("a = a / 2", "not for integers"),
        ("a = 1.5", "integer arithmetic"),
        ("a = [1, 2][a]", "integer arithmetic"),
        ("a = self.values[1:]", "integer arithmetic"),
        ("a = a + 0x40000000", "31 bits"),
        ("a, b = 1, 2", "integer arithmetic"),
        ("a = len(self.values)", "plain functions"),
        ("a = self.run(a - 1)", "recursion"),
        ("a = self.count + self.step()", "statement or a condition of its own"),
        ("a = self.missing", "constructor"),
        ("a = unknown", "integer constant"),
        ("self.table[0] = a", "table cannot change"),
        ("self.values = self.values", "Only integers"),
        ("a = self.values", "named once"),
        ("for a in range(3): pass", "nothing else assigns"),
        ("for i in range(0, 9, a): pass", "constant step"),
        ("for i in self.values: pass", "tuple of objects"),
        ("assert a", "Use assignments"),
    ],
)
def test_code_outside_the_subset_is_refused_with_its_place(tmp_path, line, remedy):
    with pytest.raises(CodegenError, match=rf"module\.py:16: cannot compile .*{remedy}"):
        specialise([load(tmp_path, REFUSED.format(line)).Thing().run])


def test_an_attribute_that_is_never_assigned_folds_away(tmp_path):
    text = REFUSED.format("if self.count: a = 1.5")
    assert specialise([load(tmp_path, text).Thing().run]).functions[0].body[0].word == "return"
    revived = load(tmp_path, text.replace("return a", "self.count = a\n        return a"), "other")
    with pytest.raises(CodegenError, match=r"1\.5"):
        specialise([revived.Thing().run])
