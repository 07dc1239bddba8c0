"""Times `ppc.dask.encode` on one worker and on two, each held to one thread.

It takes the number of rows, and prints the two times in seconds. All files are in /dev/shm.
"""

import os
import shutil
import sys
import tempfile
import time
from pathlib import Path

import numpy
import pandas
from distributed import Client, LocalCluster

import ppc.dask

INPUTS = 16
RUNS = 3


def write_inputs(folder: Path, rows: int) -> list[Path]:
    random = numpy.random.default_rng(1)
    paths = [folder / f"part-{number}.parquet" for number in range(INPUTS)]
    for path in paths:
        cells = random.integers(-99_999, 100_000, (rows // INPUTS, 8))
        pandas.DataFrame(cells, columns=list("abcdefgh")).to_parquet(path)
    return paths


def best_seconds(workers: int, paths: list[Path], store: Path) -> float:
    cluster = LocalCluster(
        n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )
    seconds = []
    with cluster, Client(cluster) as client:
        # The encoder has threads of its own, so each worker is also held to one core.
        for address, core in zip(client.nthreads(), sorted(os.sched_getaffinity(0)), strict=False):
            client.run(pin, core, workers=[address])
        for _ in range(RUNS):
            start = time.perf_counter()
            ppc.dask.encode(paths, store, secure=1, quiet=True)
            seconds.append(time.perf_counter() - start)
            shutil.rmtree(store)
    return min(seconds)


def pin(core: int) -> None:
    for thread in os.listdir("/proc/self/task"):
        os.sched_setaffinity(int(thread), {core})


def main() -> None:
    rows = int(sys.argv[1])
    os.environ["RAYON_NUM_THREADS"] = "1"
    with tempfile.TemporaryDirectory(dir="/dev/shm") as name:
        folder = Path(name)
        paths = write_inputs(folder, rows)
        one, two = (best_seconds(workers, paths, folder / "store") for workers in (1, 2))
    print(one, two)


if __name__ == "__main__":
    main()
