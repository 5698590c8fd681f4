"""`fairtheory run`, with real kernels."""

import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import psutil
import pytest
from toy_suite import claim, claiming, install, notebook

from fairtheory.cli import main

SAVE_FIGURE = """\
import os, pathlib
folder = pathlib.Path(os.environ["FAIRTHEORY_OUT"], "figures", "01-one")
folder.mkdir(parents=True)
(folder / f"seed-{seed}.csv").write_text(os.getcwd())
"""


@pytest.fixture(autouse=True)
def toys(monkeypatch, tmp_path):
    verdict = "'inconclusive' if runs < 5 else 'refuted' if seed == 1 else 'supported'"
    notebooks = {
        "01-one": notebook(
            SAVE_FIGURE, "assert seed != 13, 'unlucky'", "## The rate", claiming(verdict=verdict)
        ),
        "02-two": notebook(claiming("lemma-1"), parameters="horizons: Horizons = [1e3, 1e4, 1e5]"),
    }
    install(monkeypatch, tmp_path, notebooks)


def summary(folder="evidence"):
    return json.loads(Path(folder, "claims.json").read_text(encoding="utf-8"))


def files(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_a_whole_run_whatever_kernel_the_user_has_registered(tmp_path, monkeypatch, capsys):
    other = tmp_path / "jupyter/kernels/python3"
    other.mkdir(parents=True)
    (other / "kernel.json").write_text('{"argv": ["false"], "display_name": "Other", "language": "python"}')
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "jupyter"))
    committed, out = files("notebooks"), "my {results} $HOME"

    assert main(["run", "-p", "runs", "3", "-p", "horizons", "1e4,1e5,1e6", "--out", out]) == 0

    found = summary(out)
    assert (found["format"], found["seed"], found["failed"], found["flips"]) == (1, 0, {}, [])
    assert found["claims"][0] == claim(verdict="inconclusive", notebook="01-one", section="The rate")
    assert found["parameters"]["02-two"] == {"seed": 0, "runs": 3, "horizons": [10**4, 10**5, 10**6]}
    assert found["versions"]["python"] == sys.version.split()[0]
    assert Path(out, "figures/01-one/seed-0.csv").read_text() == str(tmp_path)
    nbformat.validate(nbformat.read(Path(out, "02-two.ipynb"), as_version=4))
    assert files("notebooks") == committed
    assert "2 claims: 1 supported, 1 inconclusive" in capsys.readouterr().out


def test_later_runs_add_to_the_folder_and_a_failure_loses_nothing(capsys):
    assert main(["run", "-p", "seed", "13"]) == 1
    assert "FAILED 01-one: AssertionError: unlucky" in capsys.readouterr().out
    assert [each["id"] for each in summary()["claims"]] == ["lemma-1"]
    assert "unlucky" in Path("evidence/index.html").read_text(encoding="utf-8")

    assert main(["run", "1"]) == 0
    assert [each["id"] for each in summary()["claims"]] == ["theorem-2", "lemma-1"]
    assert (summary()["failed"], summary()["seed"]) == ({}, None)
    assert not list(Path("evidence").glob("*failed*"))

    before = files("evidence/figures"), summary()["claims"]
    assert main(["run", "1", "-p", "seed", "13"]) == 1
    assert (files("evidence/figures"), summary()["claims"]) == before
    assert summary()["failed"] == {"01-one": "AssertionError: unlucky"}

    assert main(["run", "1", "-p", "seed", "1"]) == 1
    assert "FLIPPED theorem-2: was supported, now refuted" in capsys.readouterr().out
    assert [path.name for path in files("evidence/figures")] == ["seed-1.csv"]


def test_a_dead_kernel_fails_only_its_notebook():
    nbformat.write(notebook("import os; os._exit(1)"), "mine.ipynb")
    assert main(["run", "mine.ipynb", "two"]) == 1
    assert summary()["failed"]["mine"] == "Kernel died"
    assert [each["id"] for each in summary()["claims"]] == ["lemma-1"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_memory_is_suspected_only_of_a_killed_kernel_and_a_clean_exit_is_success():
    nbformat.write(notebook("import os; os.kill(os.getpid(), 9)"), "killed.ipynb")
    nbformat.write(notebook("import sys; sys.exit(0)", "1 / 0"), "clean.ipynb")
    nbformat.write(notebook("import sys; sys.exit(3)"), "unclean.ipynb")
    assert main(["run", "killed.ipynb", "clean.ipynb", "unclean.ipynb"]) == 1
    assert summary()["failed"] == {
        "killed": "Kernel died (it was killed, as when memory runs out)",
        "unclean": "SystemExit: 3",
    }


def test_the_recorded_seed_is_the_one_that_ran():
    assert main(["run", "1", "-p", "seed", "7", "--out", "a"]) == 0
    for out, more in ("b", []), ("c", ["-p", "runs", "9"]):
        assert main(["run", "a/01-one.ipynb", "--out", out, *more]) == 0
        assert summary(out)["seed"] == 7 and Path(out, "figures/01-one/seed-7.csv").exists()
    edited = notebook(
        "seed = 5", "from fairtheory.notebook import Notebook; nb = Notebook('mine', globals())"
    )
    nbformat.write(edited, "mine.ipynb")
    assert main(["run", "mine.ipynb", "-p", "seed", "7"]) == 0
    assert summary()["seed"] == 5


def test_a_claim_that_is_not_run_shows_what_the_committed_notebook_found():
    nbformat.write(notebook(claiming(verdict="'not run'", stored="refuted")), "needy.ipynb")
    assert main(["run", "needy.ipynb"]) == 0
    [found] = summary()["claims"]
    assert found["verdict"] == "not run"
    assert found["committed"] == {"verdict": "refuted", "measured": "0.66 [0.65, 0.67]"}
    for page in "index", "docs/claims", "needy":
        assert "Not from this run" in Path(f"evidence/{page}.html").read_text(encoding="utf-8")


def test_a_missing_parameters_tag_is_named(capsys):
    nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell("x = 1")]), "bare.ipynb")
    assert main(["run", "bare.ipynb", "-p", "x", "2"]) == 2
    assert "bare has no cell tagged `parameters`" in capsys.readouterr().err


def test_the_scheduler_is_checked_and_then_reaches_the_kernel(monkeypatch):
    cluster = pytest.importorskip("fairtheory.simulation.cluster", exc_type=ImportError)
    checked = []
    monkeypatch.setattr(cluster, "check_scheduler", checked.append)
    nbformat.write(notebook("import os; assert os.environ['FAIRTHEORY_SCHEDULER'] == 'mock'"), "mine.ipynb")
    assert main(["run", "mine.ipynb", "--scheduler", "mock"]) == 0
    assert checked == ["mock"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-p", "rusn", "3"], "unknown parameter 'rusn'; the valid ones are seed, runs, horizons"),
        (
            ["1", "-p", "horizons", "1e3,1e4,1e5"],
            "unknown parameter 'horizons'; the valid ones are seed, runs",
        ),
        (["-p", "runs", "1"], "runs must be a whole number from 2 to 1e15, not '1'; it takes seed, runs"),
        (["--jobs", "0"], "--jobs must be a whole number of at least 1"),
        (["three"], "unknown notebook 'three'; the notebooks are 01-one, 02-two"),
        (["--out", "notebooks"], "01-one.ipynb' is not the output of a run"),
        (["--out", "site"], "index.html' is not the output of a run"),
        (["--out", "data"], "claims.json' is not the output of a run"),
        (["--out", "site/index.html"], "is a file"),
    ],
)
def test_refused_before_any_work(arguments, message, capsys):
    for path in (Path("site/index.html"), Path("data/claims.json")):
        path.parent.mkdir()
        path.write_text("the user's own")
    before = files(".")
    assert main(["run", *arguments]) == 2
    assert message in capsys.readouterr().err
    assert files(".") == before and not Path("evidence").exists()


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interruption_keeps_the_finished_notebooks_and_leaves_no_kernel(stop):
    endless = "import os, time; open('pid', 'w').write(str(os.getpid())); time.sleep(1e6)"
    nbformat.write(notebook(endless), "endless.ipynb")
    command = [sys.executable, "-m", "fairtheory", "run", "notebooks/02-two.ipynb", "endless.ipynb"]
    default_signal = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731
    process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=default_signal)
    try:
        deadline = time.monotonic() + 300
        while not (
            Path("pid").exists() and Path("pid").read_text() and Path("evidence/claims.json").exists()
        ):
            assert process.poll() is None and time.monotonic() < deadline
            time.sleep(0.1)
        process.send_signal(stop)
        errors = process.communicate(timeout=300)[1]
    finally:
        process.kill()
    assert (process.returncode, errors) == (130, "fairtheory: interrupted\n")
    assert ([each["id"] for each in summary()["claims"]], summary()["failed"]) == (["lemma-1"], {})
    assert Path("evidence/index.html").exists()
    assert not psutil.pid_exists(int(Path("pid").read_text()))
