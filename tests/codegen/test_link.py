import ast

import pytest

import afwatch
from afwatch.detection import detector
from afwatch.detection.stream import Input
from afwatch_codegen import CodegenError
from afwatch_codegen.bundle import emit_module
from afwatch_codegen.link import link
from afwatch_codegen.parts import Part
from afwatch_device.gate import Gate


def defined_in(source):
    return {node.name for node in ast.parse(source).body if hasattr(node, "name")}


def test_a_bytecode_bundle_is_the_plain_source_that_its_model_needs():
    module = emit_module(detector.describe(afwatch.load_model("pnn"), Input("beats")), "bytecode")
    source = link(module, ("build",), viper=False, wide=False)
    assert {"build", "pnn", "Linear", "BeatSeries"} <= defined_in(source)
    assert not {"rmssd", "cosen", "Forest", "Ppg", "Motion"} & defined_in(source)
    assert "afwatch_device" not in source
    assert "viper" not in source


def test_a_marked_function_is_compiled_only_for_machine_code():
    module = "from afwatch_device.link.frames import crc16"
    assert "viper" in link(module, ("crc16",), viper=True, wide=False)
    assert "@" not in link(module, ("crc16",), viper=False, wide=False)


@pytest.mark.parametrize("value", ["__import__('os')", 1.5, print])
def test_only_integers_and_device_code_are_spelled(value):
    with pytest.raises(CodegenError, match="cannot go to the device"):
        Part(Gate, min_trust=value).spell()
