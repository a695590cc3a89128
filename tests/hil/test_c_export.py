import re
import subprocess

import numpy as np
import pytest

import afwatch
from afwatch import Recording
from afwatch.detection import detector
from afwatch.detection.stream import Block, Input, blocks
from afwatch.firmware import c_export
from afwatch.model import shipped_names
from afwatch_codegen.tables import LinearTable
from afwatch_device import codes
from hil.c_tools import HERE, STRICT, events_of, export, run
from hil.test_parity import harsh_blocks


def recording_for(model):
    rates = {"ppg": {"fs": 125}, "ecg": {"fs": 360, "channels": 2}, "beats": {}}[model.signal]
    return afwatch.simulate(model.signal, "sinus:70,af:190", **rates).recording


def extreme_blocks(source):
    if source.signal != "beats":
        return list(harsh_blocks(source))
    steps = [[200] * 700, [3000] * 40, [200, 3000] * 40, [1] * 900, [-(10**6), 0, 10**6, 800]]
    return [Block(np.concatenate(steps).astype(np.int32))]


def check_symbols(listing, helpers=""):
    """Nothing is writable, and nothing is called but the little that any compiler may call."""
    symbols = re.findall(r" (\w) (\S+)$", listing.decode(), re.M)
    assert ("T", "afwatch_feed") in symbols
    assert {kind for kind, _ in symbols} <= set("TtRrU")
    allowed = rf"afwatch_\w+|mem(set|move|cpy)|{helpers}"
    assert [name for kind, name in symbols if kind == "U" and not re.fullmatch(allowed, name)] == []


@pytest.mark.parametrize("name", shipped_names())
def test_every_shipped_model_compiles_and_runs_clean(gcc, sanitising_clang, tmp_path, name):
    model = afwatch.load_model(name)
    recording = recording_for(model)
    source = Input.of(recording)
    export(tmp_path, model, source)

    # Without floating-point registers, a float is an error or a call.
    bare = ["-mgeneral-regs-only", "-fno-stack-protector", "-U_FORTIFY_SOURCE"]
    run(gcc, *STRICT, *bare, "-O2", "-c", "afwatch.c", cwd=tmp_path)
    check_symbols(run("nm", tmp_path / "afwatch.o"))

    run(*sanitising_clang, *STRICT, "-I.", HERE / "feed.c", "afwatch.c", "-o", "feed", cwd=tmp_path)
    for given in (extreme_blocks(source), list(blocks(recording))):
        expected = detector.run(detector.describe(model, source), given)
        np.testing.assert_array_equal(events_of(tmp_path / "feed", given), expected)
    assert {codes.BEAT, codes.FEATURE, codes.SCORE, codes.WINDOW} <= set(expected[:, 0])


def test_a_fractional_rate_brings_no_floats_to_a_cortex_m0(cross_compiler, tmp_path):
    export(tmp_path, afwatch.load_model("default-ppg"), Input("ppg", 25.6, 1, 12.5), trace=False)
    options = ["-mthumb", "-mcpu=cortex-m0", "-Os", "-c"]
    run("arm-none-eabi-gcc", *STRICT, *options, "afwatch.c", "afwatch_replay.c", cwd=tmp_path)
    listing = run("arm-none-eabi-nm", "afwatch.o", "afwatch_replay.o", cwd=tmp_path)
    check_symbols(listing, r"__aeabi_u?idiv(mod)?|__gnu_thumb1_case_\w+")


def test_the_cmake_project_builds_and_its_example_finds_af(cmake, cli, tmp_path):
    options = ["--signal", "ecg", "--fs", 200, "--channels", 2, "--accel-fs", 0]
    code, output, _ = cli("build", "--arch", "c", *options, "-o", tmp_path)
    assert code == 0
    assert "2 channels of ECG at 200 Hz with no acceleration" in output
    run(cmake, "-S", tmp_path, "-B", tmp_path / "build", f"-DCMAKE_C_FLAGS={' '.join(STRICT)}")
    run(cmake, "--build", tmp_path / "build")

    simulated = afwatch.simulate("ecg", "sinus:120,af:600", fs=200, channels=2).recording
    values = np.concatenate([b.values for b in blocks(Recording.from_ecg(simulated.samples, 200))])
    samples = " ".join(map(str, values.tolist())).encode()
    lines = run(tmp_path / "build" / "afwatch_example", input=samples).decode().splitlines()
    assert (lines[0], lines[-1]) == ("0 s: not AF", "710 s: AF")
    assert sum("alert" in line for line in lines) == 1


@pytest.mark.parametrize(
    ("settings", "sources"),
    [
        ([], []),
        (["AFWATCH"], ["afwatch.c"]),
        (["AFWATCH", "AFWATCH_REPLAY"], ["afwatch.c", "afwatch_replay.c"]),
    ],
)
def test_the_zephyr_branch_follows_its_settings(cmake, tmp_path, settings, sources):
    """With stand-ins for Zephyr's commands. Zephyr itself is not run."""
    export(tmp_path, afwatch.load_model("pnn"), Input("beats"))
    (tmp_path / "zephyr.cmake").write_text("""
        cmake_minimum_required(VERSION 3.13)
        function(zephyr_library)
        endfunction()
        function(zephyr_include_directories)
        endfunction()
        function(zephyr_library_sources file)
            message(STATUS ${file})
        endfunction()
        function(zephyr_library_sources_ifdef setting file)
            if(${${setting}})
                message(STATUS ${file})
            endif()
        endfunction()
        include(CMakeLists.txt)
    """)
    flags = [f"-DCONFIG_{name}=y" for name in settings]
    assert run(cmake, *flags, "-P", "zephyr.cmake", cwd=tmp_path).decode().split()[1::2] == sources
    assert all(f"config {name}\n" in (tmp_path / "zephyr/Kconfig").read_text() for name in settings)


def test_the_header_gives_the_input(cli, tmp_path):
    options = ["--fs", 64, "--accel-fs", 12.5, "--trace", "--model", "pnn", "--signal", "ppg"]
    assert cli("build", "--arch", "c", *options, "-o", tmp_path)[0] == 0
    defines = dict(
        re.findall(r"#define AFWATCH_(\w+) +(\S+)", (tmp_path / "afwatch.h").read_text())
    )
    wanted = {"SAMPLE_RATE": "64", "ACCEL_RATE": "12.5", "CHANNELS": "1", "TRACE": "1"}
    assert wanted.items() <= defines.items()


def test_a_second_export_keeps_an_edited_main_and_renews_the_detector(cli, tmp_path):
    build = ["build", "--arch", "c", "--signal", "beats", "-o", tmp_path]
    assert cli(*build)[::2] == cli(*build)[::2] == (0, "")
    before = (tmp_path / "afwatch.c").read_text()
    (tmp_path / "main.c").write_text("mine")
    code, _, errors = cli(*build, "--model", "pnn")
    assert code == 0
    assert "Kept your own main.c in" in errors
    assert (tmp_path / "main.c").read_text() == "mine"
    assert (tmp_path / "afwatch.c").read_text() != before


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--arch c --fs 5", "outside the 20 to 500 Hz"),
        ("--arch c --fs nan", "outside the 20 to 500 Hz"),
        ("--arch c --accel-fs -1", "for acceleration"),
        ("--arch c --channels 2", "Only ECG"),
        ("--arch c --signal beats --fs 100", "Beats have no rate"),
        ("--arch c --signal ecg --model default-ppg", "needs PPG"),
        ("--arch c --heap 1", "bytes of RAM"),
        ("--arch armv6m --fs 100", "add --no-firmware"),
        ("--arch armv6m --trace", "add --no-firmware"),
        ("--arch cpp", "bytecode, c."),
    ],
)
def test_a_bad_build_is_refused_and_writes_nothing(cli, tmp_path, options, message):
    code, _, errors = cli("build", *options.split(), "-o", tmp_path / "out")
    assert code == 2
    assert message in errors
    assert not (tmp_path / "out").exists()


def test_a_feature_that_only_the_host_has_is_refused():

    model = afwatch.load_model("default-ppg").replace(
        features=["lf_power"], classifier=LinearTable([[0, 0]], 0, 1)
    )
    with pytest.raises(afwatch.InputError, match="only the host"):
        c_export.make_export(model, Input("ppg", 50))


def test_the_rates_reach_a_bare_micropython_bundle_too(cli, tmp_path):
    for fs in (50, 64):
        cli("build", "--arch", "armv7m", "--no-firmware", "--fs", fs, "-o", tmp_path / str(fs))
    assert len({path.read_bytes() for path in tmp_path.glob("*/afwatch_app.mpy")}) == 2


def test_the_header_serves_c_plus_plus(sanitising_clang, cli, tmp_path):
    for signal in ("ppg", "ecg"):
        assert cli("build", "--arch", "c", "--signal", signal, "-o", tmp_path)[0] == 0
        command = [
            "clang",
            "-x",
            "c++",
            "-Wall",
            "-Werror",
            "-fsyntax-only",
            tmp_path / "afwatch.h",
        ]
        subprocess.run(command, check=True)


def test_the_classifier_alone_needs_no_architecture(cli, tmp_path):
    assert cli("build", "--classifier-only", "--model", "svm", "-o", tmp_path)[0] == 0
    assert {path.suffix for path in tmp_path.glob("afwatch_score.*")} == {".py", ".c", ".h"}
    code, _, error = cli("build", "-o", tmp_path)
    assert (code, "--arch is missing" in error) == (2, True)
