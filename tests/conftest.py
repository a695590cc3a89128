import os
import shutil
import signal
import subprocess

import pytest
from hypothesis import HealthCheck, settings

from support import DATA

settings.register_profile(
    "afwatch",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("afwatch")


def pytest_configure(config):
    # Workers inherit this. With a worker on each core, a library's threads would only spin.
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    # A shell's background job ignores Ctrl-C, and so would the commands that tests interrupt.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # An emulator wakes a thread for each byte on its port, which costs half as much on one core.
    worker = getattr(config, "workerinput", None)
    cores = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else []
    if worker and worker["workercount"] == len(cores):
        os.sched_setaffinity(0, {cores[int(worker["workerid"].removeprefix("gw")) % len(cores)]})


def unavailable(reason):
    if os.environ.get("CI"):
        pytest.fail(f"CI must run every test: {reason}", pytrace=False)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def data():
    if not (DATA / "mimic_perform_af").is_dir():
        unavailable(f"needs the public recordings in {DATA}; see docs/data.md, or set AFWATCH_DATA")
    return DATA


@pytest.fixture(scope="session")
def emulator():
    """Stands for the emulator's system packages."""
    from afwatch_hil.targets.firmware import missing_packages

    if missing := missing_packages():
        unavailable(f"needs the emulator: apt-get install {' '.join(missing)}")


@pytest.fixture(scope="session")
def m3(emulator):
    """One emulated Cortex-M3 for many tests."""
    from afwatch_hil.targets import open_target

    with open_target("qemu") as board:
        yield board


@pytest.fixture(scope="session")
def rp2040():
    """Stands for what the emulated Pico needs."""
    from afwatch_hil.targets.pico import image, runtime

    if missing := image.missing_packages() + ["nodejs", "npm"] * (not runtime.find_node()):
        unavailable(f"needs the emulated Pico: apt-get install {' '.join(missing)}")


@pytest.fixture(scope="session")
def cross_compiler():
    """Stands for what builds firmware anew. MicroPython's cached image can do without."""
    from afwatch_hil.targets import firmware, toolchain

    if missing := toolchain.missing_qemu() + firmware.missing_to_build():
        unavailable(f"needs the emulator: apt-get install {' '.join(missing)}")


def _tool(name):
    return shutil.which(name) or unavailable(f"needs {name}: apt-get install {name}")


@pytest.fixture(scope="session")
def chromium():
    return _tool("chromium")


@pytest.fixture(scope="session")
def gcc():
    return _tool("gcc")


@pytest.fixture(scope="session")
def cmake(gcc):
    _tool("make")
    return _tool("cmake")


@pytest.fixture(scope="session")
def sanitising_clang(tmp_path_factory):
    """The command that compiles a program to stop at any bad address or undefined behaviour."""
    command = [_tool("clang"), "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
    trial = [*command, "-x", "c", "-", "-o", tmp_path_factory.mktemp("clang") / "empty"]
    if subprocess.run(trial, input=b"int main(void) { return 0; }", capture_output=True).returncode:
        unavailable("needs clang's sanitisers: apt-get install libclang-rt-dev")
    return command


@pytest.fixture(scope="session")
def unix():
    from afwatch_hil import BoardError
    from afwatch_hil.targets import open_target

    try:
        board = open_target("unix")
    except BoardError as error:
        unavailable(str(error))
    with board:
        yield board


@pytest.fixture
def cli(capsys):
    """Run the command line in this process. Returns its exit code, output and errors."""
    from afwatch.cli import main

    def run(*arguments):
        code = 0
        try:
            main([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = stop.code
        return code, *capsys.readouterr()

    return run
