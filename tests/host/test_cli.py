import json

import pytest

from afwatch.model import shipped_names


@pytest.fixture
def recording(cli, tmp_path):
    cli(
        "simulate",
        "-o",
        tmp_path / "wrist.csv",
        "--rhythm",
        "sinus:120,af:420",
        "--motion",
        0.1,
        "--fs",
        25,
    )
    return tmp_path / "wrist.csv"


def test_the_summary_says_what_matters(cli, recording):
    code, output, errors = cli("analyze", recording)
    assert (code, errors) == (0, "")
    for words in ("Coverage", "AF burden", "motion", " to 0:0", "not a medical device"):
        assert words in output


def test_json_is_one_object_a_line_and_a_bad_file_stops_nothing(cli, recording):
    code, output, errors = cli("analyze", recording, "absent.csv", recording, "--json")
    first, second = map(json.loads, output.splitlines())
    assert code == 2
    assert errors.startswith("error: absent.csv: No such file")
    assert first == second
    assert {"beats", "windows", "episodes", "alerts", "burden", "coverage", "version"} <= set(first)
    assert set(first["windows"][0]) == {"start", "end", "label", "score", "rhythm", "reason"}


@pytest.mark.parametrize(
    "arguments",
    [
        "analyze absent.csv --model absent",
        "simulate -o a.csv --rhythm waltz",
        "simulate -o a.csv --seconds -1",
        "simulate -o a.xyz",
        "train absent",
        "train . --method magic",
        "build --arch z80 -o out",
        "build --arch armv6m -o out --heap 8",
        "flash absent-port",
    ],
)
def test_bad_input_gets_a_short_error_and_writes_nothing(cli, tmp_path, monkeypatch, arguments):
    monkeypatch.chdir(tmp_path)
    code, output, errors = cli(*arguments.split())
    assert (code, output, errors.count("\n")) == (2, "", 1)
    assert errors.startswith("error: ")
    assert not list(tmp_path.iterdir())


def test_models_lists_what_ships(cli):
    assert [line.split()[0] for line in cli("models")[1].splitlines()] == shipped_names()


@pytest.mark.parametrize("signal", ["ppg", "ecg", "beats"])
def test_the_demo_runs_the_chain_and_says_that_it_is_simulated(cli, unix, signal):
    code, output, _ = cli("demo", "--signal", signal)
    assert code == 0
    assert "simulated" in output
    assert "Identical on unix" in output


@pytest.mark.parametrize(
    "arch", ["armv6m", "armv7m", "armv7emsp", "armv7emdp", "xtensawin", "rv32imc", "bytecode"]
)
def test_a_bundle_for_every_architecture(cli, tmp_path, arch):
    assert cli("build", "--signal", "ppg", "--arch", arch, "-o", tmp_path)[0] == 0
    number = {
        "armv6m": 4,
        "armv7m": 5,
        "armv7emsp": 7,
        "armv7emdp": 8,
        "xtensawin": 10,
        "rv32imc": 11,
    }
    for name, _ in json.loads((tmp_path / "package.json").read_text())["urls"]:
        assert (tmp_path / name).read_bytes()[2] >> 2 == number.get(arch, 0)
    assert (tmp_path / "main.py").is_file()
