"""A job that cannot be stopped is left behind, and one that can is waited for."""

import subprocess
import sys
import threading

import pytest

from knapcut._core import threads
from knapcut._kernels.core.budget import Deadline


def test_a_job_that_heeds_the_stop_is_waited_for(monkeypatch):
    monkeypatch.setattr(threads, "GRACE_SECONDS", 1000)
    stopped, events = threading.Event(), []
    threads.run_aside(lambda: events.append(stopped.wait()), stopped.set, pytest.fail, Deadline(0))
    assert events == [True]


def test_a_job_that_does_not_stop_is_left_to_end_before_the_process_does(monkeypatch):
    monkeypatch.setattr(threads, "GRACE_SECONDS", 0)
    released, events = threading.Event(), []

    def action():
        released.wait()
        events.append("ended")

    threads.run_aside(action, bool, lambda: events.append("given up"), Deadline(0))
    threads.run_aside(lambda: events.append("another"), bool, pytest.fail, Deadline())
    released.set()
    threads.await_left_behind()
    assert events == ["given up", "another", "ended"]


def test_a_command_does_not_wait_for_a_job_that_never_ends():
    program = """
import threading
from knapcut._cli.main import run
from knapcut._core import threads
from knapcut._kernels.core.budget import Deadline
threads.run_aside(threading.Event().wait, bool, bool, Deadline(0))
run()
"""
    command = [sys.executable, "-c", program, "solve", "examples/depots.lp"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True)
    assert "152" in done.stdout
