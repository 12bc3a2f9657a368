import csv
import io
import signal
import socket
import subprocess
import sys

import numpy as np
import pytest
from typer.testing import CliRunner

from epiderive import InputError
from epiderive.cli import build_app
from epiderive.codegen.ensemble.cluster import dask_executor
from epiderive.codegen.ensemble.designs import Grid, Sample, parse_range

SIS = """
[equations]
S = "-beta*S*I + gamma*I"
I = "beta*S*I - gamma*I"
[parameters]
beta = 0.5
gamma = 0.2
[initial]
S = 0.99
I = 0.01
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sis.toml").write_text(SIS)
    return lambda line: CliRunner().invoke(
        build_app(("sweep",)), ["sweep", "sis.toml", *line.split()], catch_exceptions=False
    )


def columns(result):
    rows = list(csv.DictReader(io.StringIO(result.stdout)))
    return {name: np.array([row[name] for row in rows], dtype=str if name == "failure" else float) for name in rows[0]}


def logistic(beta, gamma, start, t):
    level = 1 - gamma / beta
    return level / (1 + (level / start - 1) * np.exp((gamma - beta) * t))


def test_a_grid_of_reduced_runs(run):
    table = columns(run("--vary beta=0.3:0.5:3 --vary gamma=0.1,0.9 --until 20 --show I"))
    assert list(table) == ["beta", "gamma", "peak(I)", "peak_time(I)", "final(I)", "failure"]
    assert table["beta"].tolist() == [0.3, 0.3, 0.4, 0.4, 0.5, 0.5]
    assert table["final(I)"] == pytest.approx(logistic(table["beta"], table["gamma"], 0.01, 20))
    assert table["peak_time(I)"].tolist() == [20, 0] * 3


def test_trajectories_name_a_swept_initial_value_apart(run):
    table = columns(run("--vary I=0.01,0.5 --set S=1-I --until 10 --points 3"))
    assert list(table) == ["run", "initial(I)", "t", "S", "I", "failure"]
    assert table["run"].tolist() == [1, 1, 1, 2, 2, 2]
    assert table["I"] == pytest.approx(logistic(0.5, 0.2, table["initial(I)"], table["t"]))


def test_a_seed_fixes_the_sample_for_any_workers(run):
    line = "--vary beta=0.1:1:log --vary gamma=0.1,0.2 --samples 1500 --until 5"
    first = run(f"{line} --seed 1 --workers 1").stdout
    assert first == run(f"{line} --seed 1 --workers 3").stdout
    assert first != run(f"{line} --seed 2").stdout


def test_designs_can_be_cut_anywhere():
    ranges = [parse_range("a=1:100:log"), parse_range("b=1/4,2,3")]
    for design in (Grid(ranges), Sample(ranges, 63, seed=5)):
        assert all(np.array_equal(design.rows(0, 63)[name][17:40], part) for name, part in design.rows(17, 40).items())
    draws = Sample(ranges, 9000, seed=0).rows(0, 9000)
    assert np.median(draws["a"]) == pytest.approx(10, rel=0.1)
    assert np.mean(draws["b"]) == pytest.approx(1.75, rel=0.05)


def test_a_failed_run_has_its_reason(run):
    result = run("--vary I=0.1,-0.5 --set S=1-I --until 10")
    assert ["blows up" in reason for reason in columns(result)["failure"]] == [False, True]
    assert "1 of 2 runs failed" in result.stderr


def test_r0_without_a_simulation(run):
    table = columns(run("--vary beta=0.1:1:4 --vary S=1,2"))
    assert list(table) == ["beta", "S", "R0"]
    assert table["R0"] == pytest.approx(table["beta"] * table["S"] / 0.2)


@pytest.mark.parametrize(
    "line",
    [
        "--vary beta=0.1:1",
        "--vary beta=0.1:1 --vary gamma=0.01:1:log",
        "--vary beta=0.1:1 --vary gamma=0.1:1 --vary S=1:2 --samples 20",
        "--vary beta=0.1:1:3 --vary gamma=0.5,0.1 --until 5 --show peak(I) --show final(S)",
        "--vary beta=0.1:1:9 --until 5 --points 5 --show I",
    ],
)
def test_figures(run, line, tmp_path):
    run(f"{line} --plot figure.svg")
    assert (tmp_path / "figure.svg").read_text().count("<path") > 10


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("--vary beta", "no values"),
        ("--vary beta=1:1", "empty"),
        ("--vary beta=0:1:log", "must be positive"),
        ("--vary beta=0:1:0.1", "not a count"),
        ("--vary beta=0:gamma", "not a number"),
        ("--vary bta=0:1 --until 1", "Did you mean beta"),
        ("--vary beta=0:1 --vary beta=1,2", "twice"),
        ("--vary beta=0:1:5 --samples 3", "count"),
        ("--vary beta=0:1 --points 3", "--until"),
        ("--vary beta=0:1 --until 1 --show top(I)", "no column"),
        ("--vary beta=0:1 --plot figure.doc", "kind of figure"),
    ],
)
def test_bad_input(run, line, words):
    with pytest.raises(InputError, match=words):
        run(line)


def test_ctrl_c_leaves_whole_rows(run):
    line = "-m epiderive sweep sis.toml --vary beta=0.1:1 --samples 1000000000 --until 50"
    with subprocess.Popen(
        [sys.executable, *line.split()],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        bufsize=0,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job inherits it ignored
    ) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        rows, said = (stream.decode() for stream in process.communicate())
    assert process.returncode == 130
    assert said.splitlines()[-1] == f"stopped after {len(rows.splitlines()):,} of 1,000,000,000 runs"
    assert {row.count(",") for row in rows.splitlines()} == {7}


def test_a_dask_cluster_gives_the_same_table(run):
    distributed = pytest.importorskip("distributed")
    line = "--vary beta=0.1:1 --samples 1200 --until 5"
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    ) as cluster:
        assert run(f"{line} --scheduler {cluster.scheduler_address}").stdout == run(line).stdout
        assert cluster.scheduler.n_tasks > 1


def test_a_scheduler_that_does_not_answer():
    pytest.importorskip("distributed")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with (
            pytest.raises(InputError, match="no Dask scheduler"),
            dask_executor(f"127.0.0.1:{closed.getsockname()[1]}", 0.2),
        ):
            pass
