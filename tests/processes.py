"""Running the real command in real processes."""

import contextlib
import csv
import os
import signal
import subprocess
import sys
import time

import psutil

COMMAND = [sys.executable, "-m", "sitm_meta"]

# Users' algorithms that misbehave on purpose. Files in the working folder steer them.
PLUGIN = """
import os, pathlib, signal, time
from sitm_meta import Plan

def equal(search, batches=3):
    n = batches + search.seed
    return Plan([search.instance.quantity / n] * n, [[n], [n]])

def gated(search):
    if search.seed >= 2:
        pathlib.Path(f"waiting-{os.getpid()}").touch()
        while not pathlib.Path("gate").exists():
            time.sleep(0.02)
    return equal(search)

def raising(search):
    if search.seed == 1 and not pathlib.Path("gate").exists():
        raise ZeroDivisionError("on purpose")
    return equal(search)

def fatal(search):
    if search.seed == 1:
        os.kill(os.getpid(), signal.SIGKILL)
    return equal(search)
"""


def experiment(folder, algorithms, more="seeds: 4\nbudget: {max_evaluations: 2000}\n"):
    (folder / "mine.py").write_text(PLUGIN)
    (folder / "e.yaml").write_text(f"instances: [paper]\nalgorithms: {algorithms}\n{more}")
    return "e.yaml"


def finish(folder, *arguments, **options):
    return subprocess.run([*COMMAND, *arguments], cwd=folder, capture_output=True, text=True, timeout=400, **options)


@contextlib.contextmanager
def started(folder, command, **options):
    """A process in a group of its own, as under a shell. The group is killed afterwards."""
    process = subprocess.Popen(
        command,
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # A test runner in the background has Ctrl-C ignored, and children would inherit that.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        **options,
    )
    try:
        yield process
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return value


def waiting(folder):
    """The workers that are held at the gate."""
    return [int(path.name.partition("-")[2]) for path in folder.glob("waiting-*")]


def alive(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def rows(folder):
    """results.csv without the times, which differ from run to run."""
    with (folder / "results.csv").open(encoding="utf-8", newline="") as file:
        return [row | {"seconds": None} for row in csv.DictReader(file)]
