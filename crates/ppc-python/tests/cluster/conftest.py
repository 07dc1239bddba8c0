"""A real scheduler with two worker processes, and the SeaweedFS that `.ci/dask` has started."""

import os
import subprocess
import sys
import uuid

import pytest
from distributed import Client

LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster:
    def __init__(self, folder):
        self.folder = folder
        self.file = ["--scheduler-file", str(folder / "scheduler.json")]
        self.workers = []
        self.scheduler = self.start("scheduler", "--port", "0")

    def start(self, *arguments):
        command = [sys.executable, "-m", "dask", *arguments, *LOCAL, *self.file]
        # With retries on, a task that raised would be seen to run again.
        settings = {"DASK_DISTRIBUTED__SCHEDULER__DEFAULT_TASK_RETRIES": "2"}
        with open(self.folder / "log", "a") as log:
            return subprocess.Popen(
                command, cwd=self.folder, env=os.environ | settings, stdout=log, stderr=log
            )

    def fill(self, client):
        """Brings it back to two workers."""
        self.workers = [worker for worker in self.workers if worker.poll() is None]
        while len(self.workers) < 2:
            self.workers.append(self.start("worker", "--nthreads", "1", "--no-nanny"))
        client.wait_for_workers(2, timeout=120)

    def kill_a_worker(self):
        worker = self.workers.pop()
        worker.kill()
        worker.wait()

    def stop(self):
        for process in [*self.workers, self.scheduler]:
            process.kill()
            process.wait()


@pytest.fixture(scope="session")
def running(tmp_path_factory):
    cluster = Cluster(tmp_path_factory.mktemp("dask"))
    try:
        with Client(scheduler_file=cluster.file[1], timeout=120) as client:
            yield cluster, client
    finally:
        cluster.stop()


@pytest.fixture
def cluster(running):
    cluster, client = running
    cluster.fill(client)
    return cluster


@pytest.fixture(scope="session")
def new_location():
    endpoint = os.environ.get("AWS_ENDPOINT_URL", "")
    assert endpoint.startswith("http://127.0.0.1:"), "SeaweedFS is not running; use .ci/dask"
    return lambda: f"s3://operator-{{shard}}/{uuid.uuid4().hex}"
