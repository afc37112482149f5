import json
import os
import resource
import shutil
import signal
from pathlib import Path

import psutil
import pytest

import sitm_meta
from tests.processes import COMMAND, alive, experiment, finish, rows, started, wait_for, waiting

RUN = ["run", "e.yaml", "--out", "out", "--jobs", "2"]
GATED = "[sa, ga, mine:gated]"


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    (folder / "gate").touch()
    assert finish(folder, "run", experiment(folder, GATED), "--out", "out", "--jobs", "1").returncode == 0
    return rows(folder / "out")


def stamps(folder):
    return {path: path.stat().st_mtime_ns for path in folder.glob("out/runs/*.json")}


@pytest.mark.parametrize(
    ("send", "number", "status"),
    [(os.killpg, signal.SIGINT, 130), (os.kill, signal.SIGTERM, 130), (os.kill, signal.SIGKILL, -9)],
    ids=["ctrl-c", "sigterm", "sigkill"],
)
def test_a_stopped_run_leaves_no_worker_and_resumes(tmp_path, unbroken, send, number, status):
    experiment(tmp_path, GATED)
    with started(tmp_path, [*COMMAND, *RUN]) as process:
        wait_for(lambda: len(waiting(tmp_path)) == 2 and len(stamps(tmp_path)) == 10)
        children = psutil.Process(process.pid).children(recursive=True)
        send(process.pid, number)
        errors = process.communicate(timeout=120)[1]
        assert process.returncode == status
        assert "Traceback" not in errors
        wait_for(lambda: not any(map(alive, children)))
    before = stamps(tmp_path)
    (tmp_path / "gate").touch()
    resumed = finish(tmp_path, *RUN)
    assert resumed.returncode == 0
    assert "10 of 12" in resumed.stderr
    assert before.items() <= stamps(tmp_path).items()
    assert rows(tmp_path / "out") == unbroken


def test_a_killed_worker_loses_nothing_and_a_second_command_is_refused(tmp_path, unbroken):
    experiment(tmp_path, GATED)
    with started(tmp_path, [*COMMAND, *RUN]) as process:
        worker = wait_for(lambda: waiting(tmp_path))[0]
        second = finish(tmp_path, *RUN)
        assert (second.returncode, "in use by another" in second.stderr) == (2, True)
        os.kill(worker, signal.SIGKILL)
        (tmp_path / "gate").touch()
        process.communicate(timeout=300)
    assert process.returncode == 0
    assert rows(tmp_path / "out") == unbroken


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_runs_that_raise_or_kill_their_worker_are_recorded_and_the_rest_go_on(tmp_path, jobs):
    done = finish(
        tmp_path, "run", experiment(tmp_path, "[mine:raising, mine:fatal, sa]"), "--out", "out", "--jobs", jobs
    )
    assert done.returncode == 1
    found = rows(tmp_path / "out")
    failed = {(row["algorithm"], row["seed"]): row for row in found if row["error"]}
    assert (len(found), set(failed)) == (12, {("mine:raising", "1"), ("mine:fatal", "1")})
    assert "died" in failed["mine:fatal", "1"]["error"]
    record = json.loads((tmp_path / "out" / failed["mine:raising", "1"]["file"]).read_text())
    assert "ZeroDivisionError: on purpose" in record["traceback"]
    assert "on purpose" in (tmp_path / "out/report.html").read_text()


def test_a_failed_write_stops_clearly_and_resumes(tmp_path, unbroken):
    experiment(tmp_path, GATED)
    (tmp_path / "gate").touch()
    # The manifest fits under this limit; results that are written after the runs do not.
    full = finish(tmp_path, *RUN, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000)))
    assert full.returncode == 1
    assert "File too large" in full.stderr
    assert "Traceback" not in full.stderr
    assert not list(tmp_path.glob("out/**/*.sitm-partial"))
    assert finish(tmp_path, *RUN).returncode == 0
    assert rows(tmp_path / "out") == unbroken


def test_parallel_workers_fill_a_cold_cache_from_a_read_only_install(tmp_path):
    """Root may write anywhere, so a file stands where each cache folder would go."""
    install, package = tmp_path / "install", Path(sitm_meta.__file__).parent
    shutil.copytree(package, install / "sitm_meta", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("configs", "encodings"):
        shutil.copytree(package.parent / name, install / "sitm_meta/_bundled" / name)
    for module in list(install.rglob("__init__.py")):
        (module.parent / "__pycache__").touch()
    (tmp_path / "home").touch()
    (tmp_path / "temp").mkdir()
    blocked = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(tmp_path / "home"))
    env = os.environ | blocked | {"PYTHONPATH": str(install), "TMPDIR": str(tmp_path / "temp")}
    before = set(install.rglob("*"))
    experiment(tmp_path, "[constant, mine:equal]")
    cold = finish(tmp_path, *RUN, env=env)
    assert (cold.returncode, "Compiling" in cold.stderr) == (0, True)
    assert list(tmp_path.glob("temp/sitm-meta-*/**/*.nbi"))
    assert set(install.rglob("*")) == before
    warm = finish(tmp_path, "solve", "paper", "--algorithm", "constant", env=env)
    assert (warm.returncode, "Compiling" in warm.stderr, "282,993.20" in warm.stdout) == (0, False, True)
