import ast

import pytest

import afwatch
from afwatch.detection import detector
from afwatch.detection.stream import Input
from afwatch_codegen import CodegenError
from afwatch_codegen.link import link
from afwatch_codegen.lower import lower
from afwatch_codegen.parts import Part, emit_module
from afwatch_device.gate import Gate

KERNEL = """
_SLOT = const(2)
@micropython.viper
def halve(state: ptr32):
    state[_SLOT] >>= 1
"""


def lowered(**options):
    return ast.unparse(lower(KERNEL, **options))


def test_a_64_bit_target_gets_its_signs_back():
    assert "state[2] = state[2] << 32 >> 32 >> 1" in lowered(viper=True, wide=True)
    assert "32 >>" not in lowered(viper=True, wide=False)


def test_bytecode_has_no_viper():
    assert "viper" not in lowered(viper=False, wide=False)


def test_a_bundle_holds_only_what_its_model_needs():
    module = emit_module(detector.describe(afwatch.load_model("pnn"), Input("beats")))
    source = link(module, ("build",), viper=True, wide=False)
    defined = {node.name for node in ast.parse(source).body if hasattr(node, "name")}
    assert {"build", "pnn", "Linear", "BeatSeries"} <= defined
    assert not {"rmssd", "cosen", "Forest", "Ppg", "Motion"} & defined
    assert "afwatch_device" not in source


@pytest.mark.parametrize("value", ["__import__('os')", 1.5, print])
def test_only_integers_and_device_code_are_spelled(value):
    with pytest.raises(CodegenError, match="cannot go to the device"):
        Part(Gate, min_trust=value).spell()
