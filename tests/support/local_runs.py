"""Commands and scripts that start processes of their own, and a check that none is left."""

import subprocess
import sys
from contextlib import contextmanager, suppress

import psutil

from tests.support.processes import environment, wait_for


def python(*arguments, cwd, **variables):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(
        command, cwd=cwd, env=environment(**variables), capture_output=True, text=True, timeout=180
    )


@contextmanager
def foreground_job(command, log, **variables):
    """A command in a process group of its own, as a shell starts it, in the log's folder."""
    with log.open("w") as stream:
        process = subprocess.Popen(
            list(map(str, command)),
            cwd=log.parent,
            env=environment(**variables),
            stdout=stream,
            stderr=stream,
            start_new_session=True,
        )
    try:
        yield process
    finally:
        if process.poll() is None:
            signal_all(family(process), 9)
        process.wait()


def family(process):
    """The process and all its descendants."""
    root = psutil.Process(process.pid)
    return [root, *root.children(recursive=True)]


def signal_all(processes, number):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.send_signal(number)


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def wait_until_gone(processes):
    try:
        wait_for(lambda: not any(map(is_alive, processes)), 30)
    finally:
        signal_all(processes, 9)
