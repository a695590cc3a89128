import ast
import graphlib
import importlib
import subprocess
import sys

import pytest

import afwatch
from support import ROOT

PACKAGES = {
    "afwatch": "host",
    "afwatch_codegen": "codegen",
    "afwatch_device": "device",
    "afwatch_hil": "hil",
}
# Programs may import a public name from the module that defines it.
HOMES = {
    "afwatch.alignment": ["align"],
    "afwatch.analysis": ["analyze"],
    "afwatch.errors": ["AfwatchWarning", "InputError"],
    "afwatch.evaluation.scoring": ["evaluate"],
    "afwatch.model": ["Model", "load_model"],
    "afwatch.parity": ["replay"],
    "afwatch.readers": ["read", "read_all"],
    "afwatch.recording": ["Recording"],
    "afwatch.result": ["Alert", "Episode", "Result", "Window"],
    "afwatch.result_file": ["load_results"],
    "afwatch.simulation": ["simulate"],
    "afwatch.training.fit": ["train"],
}


def imports_in(root, package):
    """For each module, those of its package that it names in an import, wherever that stands."""
    paths = {
        ".".join(path.relative_to(root).with_suffix("").parts).removesuffix(".__init__"): path
        for path in (root / package).rglob("*.py")
    }
    graph = {}
    for module, path in paths.items():
        named = set()
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                named |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{module} has a relative import"
                inner = (f"{node.module}.{alias.name}" for alias in node.names)
                named |= {name if name in paths else node.module for name in inner}
        graph[module] = named & set(paths)
    return graph


def circle_in(graph):
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return error.args[1]
    return []


@pytest.mark.parametrize("package", PACKAGES)
def test_no_modules_import_each_other_in_a_circle(package):
    # test_architecture.py shows that no circle can pass through two packages.
    graph = imports_in(ROOT / PACKAGES[package], package)
    assert any(graph.values())
    graph.pop("afwatch", None)  # It loads its names on first use.
    assert circle_in(graph) == []


def test_a_circle_is_found_in_functions_and_type_hints(tmp_path):
    (tmp_path / "ring").mkdir()
    (tmp_path / "ring/a.py").write_text("def f():\n    from ring import b")
    (tmp_path / "ring/b.py").write_text("if TYPE_CHECKING:\n    from ring.c import C")
    (tmp_path / "ring/c.py").write_text("import ring.a")
    assert set(circle_in(imports_in(tmp_path, "ring"))) == {"ring.a", "ring.b", "ring.c"}


def test_an_analysis_loads_neither_the_board_tools_nor_those_for_training():
    code = """
import sys, numpy, afwatch
afwatch.analyze(afwatch.Recording.from_ppg(numpy.sin(numpy.arange(3000) / 7), 50))
print(*sys.modules)
"""
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "afwatch.analysis" in loaded
    assert not loaded & {"afwatch_hil", "m2cgen", "matplotlib", "pandas", "scipy.signal", "sklearn"}


@pytest.mark.parametrize("module", HOMES)
def test_public_names_stay_at_their_module_paths(module):
    for name in HOMES[module]:
        assert name in afwatch.__all__
        assert getattr(importlib.import_module(module), name) is getattr(afwatch, name)
