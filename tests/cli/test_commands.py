import contextlib
import json
import os
import pty
import signal

import pytest

import gpucodes
from gpucodes.cli.main import cli as group
from gpucodes.distance.planning.options import METHODS
from gpucodes.formats.write import FORMATS
from gpucodes.report import render
from gpucodes.store import recipes

import oracle
from support import SAMPLE, digits, hard_code, process, python, start

CODE = gpucodes.Z4Code(SAMPLE)


@pytest.fixture
def endless(tmp_path):
    (tmp_path / "qr104.txt").write_text(gpucodes.format_matrix(hard_code("extended-qr-104")))
    return tmp_path / "qr104.txt"


def test_distance(cli):
    (result,) = cli("distance", "sample.txt", "--json").json
    assert set(result) == {
        "n",
        "k1",
        "k2",
        "distance",
        "lower",
        "upper",
        "exact",
        "witness",
        "method",
        "backend",
        "seconds",
        "metric",
    }
    assert [result[key] for key in ("n", "k1", "k2", "distance", "lower", "upper", "exact")] == [
        10,
        3,
        1,
        5,
        5,
        5,
        True,
    ]
    assert "d = 5 (proven" in cli("distance", "sample.txt").out
    assert "d >= 6 is refuted" in cli("distance", "sample.txt", "--at-least", 6).out


def test_a_limit_gives_bounds_and_status_0(cli, endless):
    done = cli("distance", endless, "--time-limit", 0.1, "--backend", "cpu", "--json")
    assert done.status == 0 and done.json[0]["distance"] is None and not done.json[0]["exact"]
    assert "NOT exact" in cli("distance", endless, "--time-limit", 0).out


@pytest.mark.parametrize("command", ["distance", "weights", "info", "matrix"])
def test_json_lines_from_standard_input(command):
    lines = [{"name": "zero", "rows": ["00"]}, {"name": "b\n\u00e9", "rows": SAMPLE}, {"rows": ["1"]}]
    done = process(command, "-", "--json", input="\n".join(map(json.dumps, lines)))
    assert [(line.get("name"), line["n"], line["k1"]) for line in done.json] == [
        ("zero", 2, 0),
        ("b\n\u00e9", 10, 3),
        (None, 1, 1),
    ]


def test_factor_weights_and_info(cli):
    assert cli("factor", 7, "--ring", "z4", "--json").json == [
        {"factors": ["x + 3", "x^3 + 2x^2 + x + 3", "x^3 + 3x^2 + 2x + 3"]}
    ]
    expected = oracle.distribution([digits(row) for row in SAMPLE])
    assert cli("weights", "sample.txt", "--json").json[0]["distribution"] == {str(w): c for w, c in expected.items()}
    (info,) = cli("info", "--length", 15, "--generator", "x^2+x+1", "--interleave", "--json").json
    assert (info["dual_k1"], info["cyclic_generators"], info["distance"]) == (4, ["x^4 + x^2 + 1"], 2)
    assert "(20, 2^7, 5), not linear" in cli("info", "sample.txt").out


@pytest.mark.parametrize("notation", FORMATS)
def test_matrix(cli, notation):
    def written(*options):
        return gpucodes.parse_code(cli("matrix", *options, "--format", notation).out)

    assert written("sample.txt") == CODE and written("sample.txt", "--dual") == CODE.dual()
    assert written("sample.txt", "--standard-form").rows.tolist() == CODE.standard_form()[0].tolist()
    assert written("--length", 3, "--generator", 1, "--dual") == gpucodes.Z4Code("000000")


def test_a_permuted_standard_form_says_so(cli, tmp_path):
    (tmp_path / "m").write_text("021")
    assert cli("matrix", "m", "--standard-form")[1:] == (
        "102\n",
        "the standard form takes the columns in the order 3 1 2\n",
    )


def test_a_given_symmetry(cli):
    options = "distance", "--ring", "z4", "--length", 4, "--lambda", 3, "--generator", "x+1"
    assert cli(*options, "--symmetry", "2,3,4,-1").status == 0
    assert "does not map" in cli("distance", "sample.txt", "--symmetry", "2,3,4,5,6,7,8,9,10,1").err


def test_a_generator_that_does_not_divide_is_a_warning(cli):
    done = cli("distance", "--length", 9, "--lambda", "i", "--generator", "x+3", "--json")
    assert done.status == 0 and done.json[0]["k2"] == 1 and done.err.startswith("warning:") and "lambda = 1" in done.err


def test_search_says_where_the_results_went(cli, tmp_path):
    assert "total: 2320 codes" in cli("search", "--lengths", "1-31", "--dry-run").out and not list(
        tmp_path.glob("*.db")
    )
    done = cli("search", "--lengths", 7, "--json")
    assert "gpucodes.db" in done.err
    assert [line["distance"] for line in cli("report", "gpucodes.db", "--format", "json").json] == [
        line["distance"] for line in done.json
    ]


def test_doctor(cli):
    found = {line["backend"]: line for line in cli("doctor", "--json").json}
    assert (
        set(found) == {"cuda", "cpu", "numpy"}
        and found["numpy"]["self_check"]
        and found["numpy"]["pairs_per_second"] > 0
    )
    assert found["cuda"]["available"] or "To mend it" in found["cuda"]["detail"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("factor 8", "odd"),
        ("factor 7 --lambda 2", "not a unit"),
        ("factor 99999", "4096"),
        ("distance --length 7 --generator x^^2", "malformed polynomial"),
        ("distance --length 7 --generator x+3 --gray 11,11", "singular"),
        ("distance --length 7 --generator 3121", "--coefficients"),
        ("distance --length 7", "name a code"),
        ("distance sample.txt --length 7", "not both"),
        ("distance missing.txt", "missing.txt: cannot read"),
        ("distance .", "cannot read"),
        ("distance sample.txt --memory 5", "size with its unit"),
        ("distance sample.txt --devices a", "device numbers"),
        ("distance sample.txt --checkpoint sample.txt", "not a gpucodes checkpoint"),
        ("report missing.db", "cannot open"),
        ("search --lengths 3 --db sample.txt", "not a gpucodes result store"),
        ("search --lengths 3 --db missing/a.db", "cannot open"),
        ("nonsense", "No such command"),
    ],
)
def test_bad_input_is_status_2_with_its_cause(cli, arguments, cause):
    done = cli(*arguments.split())
    assert (done.status, done.out) == (2, "") and cause in done.err


def test_cuda_without_a_device_never_falls_back(endless):
    done = process("distance", endless, "--backend", "cuda", env=os.environ | {"CUDA_VISIBLE_DEVICES": ""})
    assert (done.status, done.out) == (2, "") and "CUDA device" in done.err


def test_years_are_announced_and_ctrl_c_prints_the_bounds(endless):
    with start("distance", endless, "--method", "exhaustive", "--backend", "cpu", "--json") as run:
        assert "years" in run.stderr.readline()
        run.send_signal(signal.SIGINT)
        out, err = run.communicate()
    assert run.returncode == 130 and json.loads(out)["exact"] is False and "Traceback" not in err


def test_a_terminal_shows_the_bounds_and_the_time_left(endless):
    ours, theirs = pty.openpty()
    with start(
        "distance", endless, "--backend", "cpu", stderr=theirs, env=os.environ | {"TERM": "xterm", "COLUMNS": "100"}
    ) as run:
        os.close(theirs)
        screen = b""
        while b" left" not in screen:
            screen += os.read(ours, 4096)
        run.send_signal(signal.SIGINT)
        with contextlib.suppress(OSError):
            while os.read(ours, 4096):
                pass
    os.close(ours)
    assert b" <= d <= " in screen and run.returncode == 130


def test_a_closed_pipe_ends_quietly():
    with start("matrix", "--length", 1000, "--generator", "x+3") as run:
        run.stdout.read(10)
        run.stdout.close()
        assert run.stderr.read() == "" and run.wait() == 0


def test_help_has_examples_and_needs_no_numpy(cli):
    for name in group.commands:
        assert f"Example:\n    gpucodes {name}" in cli(name, "--help").out
    assert cli("--version").out == f"gpucodes {gpucodes.__version__}\n"
    assert python("import sys, gpucodes.cli.main; print({'numpy', 'rich'} & set(sys.modules))").out == "set()\n"


@pytest.mark.parametrize(
    ("command", "option", "names"),
    [
        ("distance", "method", METHODS),
        ("matrix", "notation", FORMATS),
        ("search", "family", recipes.FAMILIES),
        ("report", "notation", render.FORMATS),
    ],
)
def test_choices_are_those_of_the_library(command, option, names):
    assert next(p for p in group.commands[command].params if p.name == option).type.choices == tuple(names)


def test_every_public_name_loads_and_is_documented():
    assert all(getattr(gpucodes, name).__doc__ for name in gpucodes.__all__)


def test_binary_factors_at_an_even_length(cli):
    assert cli("factor", 6, "--ring", "gf2", "--json").json == [{"factors": ["x + 1"] * 2 + ["x^2 + x + 1"] * 2}]


@pytest.mark.parametrize(("command", "advises"), [(("best", 8, 4), False), (("distance", "sample.txt"), True)])
def test_only_a_command_with_a_budget_advises_a_smaller_one(cli, monkeypatch, command, advises):
    def run_out(*_, **__):
        raise MemoryError

    for name in "best_code", "minimum_distance":
        monkeypatch.setattr(gpucodes, name, run_out)
    assert ("--memory" in cli(*command).err) == advises


@pytest.mark.parametrize("notation", ["table", "json", "csv", "latex", "magma"])
def test_best_prints_in_pieces_what_the_library_gives_whole(cli, monkeypatch, notation):
    monkeypatch.setattr("gpucodes.cli.best_command._LINES_AT_ONCE", 7)
    whole = gpucodes.format_best(gpucodes.best_codes("3-5"), notation)
    assert cli("best", "--lengths", "3-5", "--format", notation).out == whole + "\n"
