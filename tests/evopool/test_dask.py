"""`evopool work --dask`, on a real scheduler and a real Dask worker on loopback."""

import signal
import sys

import psutil
import pytest

from tests.support.cluster import OBJECTIVES, ROOT
from tests.support.local_runs import family, foreground_job, wait_until_gone
from tests.support.processes import background, evopool, logged, wait_for
from tests.support.runs import ended, start_run

pytest.importorskip("distributed")

CLUSTER = """
import asyncio
from distributed import Scheduler, Worker

async def main():
    loopback = {"host": "127.0.0.1", "port": 0, "dashboard_address": "127.0.0.1:0", "dashboard": False}
    async with Scheduler(**loopback) as scheduler:
        print("scheduler", scheduler.address, flush=True)
        while not scheduler.clients.keys() - {"fire-and-forget"}:
            await asyncio.sleep(0.05)
        # It joins after the command has connected, as a batch system's would.
        async with Worker(scheduler.address, nthreads=2, **loopback):
            await scheduler.finished()

asyncio.run(main())
"""
SECRET = "not-for-the-logs"


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    log = tmp_path_factory.mktemp("dask") / "log"
    variables = {"PYTHONPATH": str(ROOT), "DASK_TEMPORARY_DIRECTORY": str(log.parent)}
    with foreground_job([sys.executable, "-c", CLUSTER], log, **variables) as process:
        yield logged(log, r"scheduler (tcp\S+)\s", process), process, log


def present(client, processes):
    names = {str(process.pid) for process in processes}
    return [w for w in client.workers() if w.state in ("idle", "busy") and w.name.split(":")[-1] in names]


@pytest.mark.parametrize(
    ("ending", "flags", "count"), [(signal.SIGINT, [], 2), (signal.SIGKILL, ["--workers", 1], 1)]
)
def test_workers_do_a_run_and_end_with_the_command(client, cluster, tmp_path, ending, flags, count):
    address, dask, _ = cluster
    arguments = ["work", "--store", client.url, "--dask", address, "--module", OBJECTIVES, *flags]
    with background(tmp_path / "log", *arguments) as command:
        wait_for(lambda: len(present(client, family(dask))) == count or command.poll() is not None)
        assert ended(client, start_run(client), 60).evaluations == 100
        assert not psutil.Process(command.pid).children()
        workers = family(dask)[1:]
        command.send_signal(ending)
        assert command.wait(60) == (0 if ending == signal.SIGINT else -ending)
        wait_until_gone(workers)
    assert not present(client, workers)


def test_a_module_that_the_cluster_lacks_is_reported(client, cluster):
    address, _, log = cluster
    ran = evopool(
        "work", "--store", client.url, "--dask", address, "--module", "absent", EVOPOOL_TOKEN=SECRET
    )
    assert ran.returncode == 2
    assert "No worker could start on the Dask cluster: --module absent" in ran.stderr
    assert SECRET not in ran.stderr + log.read_text()


def test_the_command_and_the_workers_end_when_the_cluster_dies(client, cluster, tmp_path):
    """It comes last, since it kills the module's cluster."""
    address, dask, _ = cluster
    with background(
        tmp_path / "log", "work", "--store", client.url, "--dask", address, "--workers", 1
    ) as command:
        wait_for(lambda: present(client, family(dask)))
        processes = family(dask)
        dask.kill()
        wait_until_gone(processes)
        assert command.wait(60) == 1
    assert f"The Dask scheduler at {address} has gone" in (tmp_path / "log").read_text()
