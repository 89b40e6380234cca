"""Studies on real Dask clusters, whose scheduler and workers are processes on the loopback."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import knapcut as kc
from knapcut._cli.main import main
from knapcut._study import dispatch, plots
from tests.models import EXAMPLE

distributed = pytest.importorskip("distributed")
psutil = pytest.importorskip("psutil")

PATIENCE = 120
"""Seconds after which a test is taken to hang."""

NODE = """
import asyncio, signal, sys
role, file, protocol, has_knapcut = sys.argv[1:]
if has_knapcut == "False":
    sys.modules["knapcut"] = None
import distributed, distributed.node
distributed.node.ServerNode.start_http_server = lambda *_, **__: None

async def serve():
    options = {"host": "127.0.0.1", "protocol": protocol, "scheduler_file": file}
    if role == "scheduler":
        node = distributed.Scheduler(port=0, dashboard=False, **options)
    else:
        node = distributed.Worker(nthreads=2, dashboard=False, memory_limit=0, **options)
    await node
    close = lambda: asyncio.ensure_future(node.close())
    asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, close)
    await node.finished()

asyncio.run(serve())
"""

COMMAND = """
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits none
from knapcut._study import plots
from knapcut._cli.main import main
from knapcut._study import dispatch
plots.can_plot, dispatch.QUIET_SECONDS = lambda: False, 0.2
sys.exit(main(sys.argv[1:]))
"""

STALL = """
import os, pathlib, sys, time
if sys.argv == ["-c", sys.argv[-1]] and (hold := pathlib.Path({hold!r})).exists():
    if b"stalls" in pathlib.Path(sys.argv[-1], "task").read_bytes():
        hold.with_name(f"stalled-{{os.getpid()}}").touch()
        time.sleep({seconds})
"""


def wait_for(condition):
    end = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < end
        time.sleep(0.05)
    return result


class Cluster:
    """Its scheduler never has knapcut. While `hold` exists, the runs of stalls.lp do not end."""

    def __init__(self, folder):
        self.folder, self.processes, self.hold = folder, [], folder / "hold"
        self.models = [shutil.copy(EXAMPLE, folder / f"{name}.lp") for name in ("ends", "stalls")]
        self.out = folder / "out"
        stall = STALL.format(hold=str(self.hold), seconds=2 * PATIENCE)
        (folder / "sitecustomize.py").write_text(stall)

    def spawn(self, *arguments, **options):
        process = subprocess.Popen([sys.executable, "-c", *map(str, arguments)], **options)
        self.processes.append(process)
        return process

    def node(self, role, has_knapcut):
        arguments = role, self.folder / "scheduler.json", self.protocol, has_knapcut
        environment = os.environ | {
            "PYTHONPATH": str(self.folder),
            "DASK_TEMPORARY_DIRECTORY": str(self.folder),
        }
        return self.spawn(NODE, *arguments, env=environment, stderr=subprocess.DEVNULL)

    def start(self, has_knapcut=True, protocol="tcp"):
        self.protocol, file = protocol, self.folder / "scheduler.json"
        self.scheduler = self.node("scheduler", False)
        self.worker = self.node("worker", has_knapcut)
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("\n}"))
        self.address = json.loads(file.read_text())["address"]

    @property
    def arguments(self):
        options = ["--out", self.out, "--cuts", "mir", "--scheduler", self.address]
        return list(map(str, ["study", *self.models, *options]))

    def command(self):
        return self.spawn(COMMAND, *self.arguments, stderr=subprocess.PIPE, text=True)

    def client(self):
        return distributed.Client(self.address, set_as_default=False)

    def study(self, client=None, **options):
        executor = client and client.get_executor()
        return kc.study(self.models, self.out, cuts="mir", executor=executor, **options)

    def saved(self):
        return [json.loads(path.read_text())["model"] for path in self.out.glob("runs/*.json")]

    def stalled_run(self):
        """Waits until one run is saved and the other is under way."""
        wait_for(self.saved)
        [marker] = wait_for(lambda: list(self.folder.glob("stalled-*")))
        marker.unlink()
        return psutil.Process(int(marker.name.removeprefix("stalled-")))

    def done_by_the_next_call(self):
        self.hold.unlink(missing_ok=True)
        done = []
        runs = self.study(progress=lambda run, _: done.append(run.model))
        assert all(run.bound for run in runs)
        return sorted(done)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture
def cluster(tmp_path, monkeypatch):
    monkeypatch.setattr(plots, "can_plot", lambda: False)
    monkeypatch.setattr(dispatch, "QUIET_SECONDS", 0.2)
    yield (cluster := Cluster(tmp_path))
    for process in cluster.processes:
        process.kill()
        process.communicate()


pytestmark = pytest.mark.filterwarnings("ignore:the Dask cluster has no workers")


def test_a_worker_without_knapcut_ends_the_study(cluster, capsys):
    cluster.start(has_knapcut=False)
    assert main(cluster.arguments) == 4
    assert "a worker cannot import knapcut" in capsys.readouterr().err
    with cluster.client() as client, pytest.warns(UserWarning, match="2 of 2 runs were lost"):
        runs = cluster.study(client)
    assert [run.status for run in runs] == ["crashed", "crashed"]
    assert cluster.saved() == []

    cluster.worker.kill()
    command = cluster.command()
    assert "has no workers; waiting" in command.stderr.readline()
    cluster.node("worker", has_knapcut=True)
    assert command.wait(PATIENCE) == 0
    assert cluster.done_by_the_next_call() == []


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGTERM])
def test_a_dead_scheduler_loses_only_what_had_not_finished(cluster, ending):
    cluster.start()
    cluster.hold.touch()
    command = cluster.command()
    run = cluster.stalled_run()
    with cluster.client() as client, ThreadPoolExecutor(1) as background:
        with pytest.warns(UserWarning, match="1 of 2 runs were lost.*scheduler"):
            other = background.submit(cluster.study, client)
            wait_for(lambda: sum(map(len, client.processing().values())) == 2)
            cluster.scheduler.send_signal(ending)
            assert other.result(PATIENCE)[1].status == "crashed"
        errors = command.communicate(timeout=PATIENCE)[1]
    assert command.returncode == 4
    assert "connection to the Dask scheduler was lost" in errors
    assert "Traceback" not in errors
    wait_for(lambda: has_ended(run))
    assert cluster.done_by_the_next_call() == ["stalls"]


def test_an_interrupted_study_leaves_no_run_on_the_workers(cluster):
    cluster.start()
    cluster.hold.touch()
    for ending, code in ((signal.SIGINT, 130), (signal.SIGKILL, -signal.SIGKILL)):
        command = cluster.command()
        run = cluster.stalled_run()
        command.send_signal(ending)
        assert "Traceback" not in command.communicate(timeout=PATIENCE)[1]
        assert command.returncode == code
        wait_for(lambda: has_ended(run))

    def interrupt(*_):
        stalled.append(cluster.stalled_run())
        raise KeyboardInterrupt

    shutil.rmtree(cluster.out)
    stalled = []
    with cluster.client() as client:
        with pytest.raises(KeyboardInterrupt):
            cluster.study(client, progress=interrupt)
        wait_for(lambda: has_ended(stalled[0]))
        assert client.submit(abs, -1).result(PATIENCE) == 1
    assert cluster.done_by_the_next_call() == ["stalls"]


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl makes the certificate")
def test_a_tls_cluster_needs_and_takes_dasks_settings(cluster, monkeypatch, capsys):
    key, certificate = str(cluster.folder / "key.pem"), str(cluster.folder / "certificate.pem")
    request = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=test"]
    subprocess.run([*request, "-keyout", key, "-out", certificate], check=True, capture_output=True)
    files = {"CA_FILE": certificate}
    for role in ("SCHEDULER", "WORKER", "CLIENT"):
        files |= {f"{role}__CERT": certificate, f"{role}__KEY": key}
    for name, path in files.items():  # only new processes see these
        monkeypatch.setenv(f"DASK_DISTRIBUTED__COMM__TLS__{name}", path)
    cluster.start(protocol="tls")
    assert main(cluster.arguments) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert "distributed.comm.tls" in line
    assert cluster.command().wait(PATIENCE) == 0
    assert sorted(cluster.saved()) == ["ends", "stalls"]
