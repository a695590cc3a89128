import ast
import subprocess
import sys

import pytest

from support import ROOT

OWN = {"afwatch", "afwatch_codegen", "afwatch_device", "afwatch_hil"}
BUILT_IN = {"array", "gc", "io", "machine", "micropython", "os", "select", "sys", "time"}
BUILT_IN |= {"bluetooth", "struct"}  # Only for a board with a radio.


def running(node):
    """Every node that runs. What only a type checker reads never reaches a board."""
    if not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        yield node
        for child in ast.iter_child_nodes(node):
            yield from running(child)


def imported_by(folder, skip=()):
    found = set()
    for path in (ROOT / folder).rglob("*.py"):
        for node in running(ast.parse(path.read_text())) if path.name not in skip else ():
            if isinstance(node, ast.Import):
                found |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                found.add(node.module.partition(".")[0])
    return found


def test_the_device_imports_only_what_micropython_has():
    assert imported_by("device", skip=("roles.py",)) <= BUILT_IN | {"afwatch_device"}


@pytest.mark.parametrize("folder", ["codegen", "hil"])
def test_tools_depend_only_on_the_device(folder):
    assert imported_by(folder) & OWN == {"afwatch_device", f"afwatch_{folder}"}


def test_help_loads_no_heavy_library():
    code = "import sys, afwatch.cli; print({'numpy', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_a_warm_analysis_does_not_start_the_compiler():
    code = """
import sys, numpy, afwatch
result = afwatch.analyze(afwatch.Recording.from_ppg(numpy.sin(numpy.arange(3000) / 7), 50))
print(len(result.beats), "afwatch_codegen.compiler" in sys.modules)
"""
    cold, warm = (subprocess.check_output([sys.executable, "-c", code]).split() for _ in range(2))
    assert int(cold[0]) > 60
    assert warm == [cold[0], b"False"]
