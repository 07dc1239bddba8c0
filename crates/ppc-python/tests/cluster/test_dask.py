"""`ppc.dask` on real workers, with the shards in SeaweedFS."""

import json
import os
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from decimal import Decimal
from pathlib import Path

import dask.dataframe
import numpy
import pandas
import pytest
from recording import Recorder

import ppc
import ppc.dask

pytestmark = [pytest.mark.usefixtures("cluster"), pytest.mark.filterwarnings("ignore::ppc.Notice")]

#: Enough for three rounds of requests.
LONG = 1_100_000


def table(rows):
    numbers = numpy.random.default_rng(1).integers(-99, 100, (rows, 2))
    return pandas.DataFrame(numbers, columns=["a", "b"])


def values(frame):
    return frame["value"].astype("int64").tolist()


@pytest.fixture(scope="module")
def long_store(new_location):
    return ppc.encode(table(LONG), new_location(), bits=30)


@pytest.fixture
def recorders(long_store):
    with ExitStack() as stack:
        servers = [stack.enter_context(ppc.serve(shard)) for shard in long_store]
        yield [stack.enter_context(Recorder(server.url)) for server in servers]


def ask(recorders, formula="a*b", **flags):
    urls = [one.url for one in recorders]
    return ppc.dask.query(formula, urls, scheme="aligned", npartitions=3, range=None, **flags)


def test_inputs_with_their_own_scales_and_values_make_one_store(new_location, tmp_path):
    # In the order of their numbers, not of their letters.
    (tmp_path / "part-9.csv").write_text("id,kind,x\np,u,1\nq,v,\n")
    (tmp_path / "part-10.csv").write_text("id,x,kind\nr,-1000.25,w\n")
    out = new_location()
    shards = ppc.dask.encode(tmp_path, out, label="id", category="kind", secure=1)
    assert ppc.inspect(shards[0])["parts"] == 2
    frame = ppc.dask.query("x + [kind = w]", shards).compute()
    assert frame.columns.tolist() == ["row", "id", "value"]
    assert frame.dropna().values.tolist() == [[1, "p", 1], [3, "r", Decimal("-999.25")]]
    with pytest.raises(ppc.Error, match="already exists"):
        ppc.dask.encode(tmp_path, out)


def test_a_frame_with_empty_partitions_is_encoded_and_sealed(new_location):
    whole = table(1000)
    frame = dask.dataframe.from_pandas(whole.assign(n=range(1000)), npartitions=4)
    shards = ppc.dask.encode(frame[frame.n >= 300], new_location(), seal="totals", shards=7)
    total = ppc.dask.query("a*b", shards, sum=True).compute()
    assert values(total) == [(whole.a * whole.b)[300:].sum()]


def test_a_faulty_input_is_named_and_no_store_appears(tmp_path):
    (tmp_path / "1.csv").write_text("x,y\n1,2\n")
    (tmp_path / "2.csv").write_text("x,z\n1,2\n")
    with pytest.raises(ppc.Error, match=r"2\.csv.*y"):
        ppc.dask.encode(tmp_path / "*.csv", tmp_path / "store")
    assert not (tmp_path / "store").exists()


def test_guesses_in_later_inputs_are_told_and_must_agree(tmp_path):
    (tmp_path / "1.csv").write_text("x;y\n1,5;2\n")
    (tmp_path / "2.csv").write_text("x;y\n3;50%\n")
    with pytest.warns(ppc.Notice, match="%"):
        ppc.dask.encode(tmp_path / "*.csv", tmp_path / "store")
    (tmp_path / "2.csv").write_text("x;y\n1,234;2.5\n")
    with pytest.raises(ppc.Error, match="decimal marks"):
        ppc.dask.encode(tmp_path / "*.csv", tmp_path / "other")


def test_a_part_that_fails_takes_the_others_with_it(tmp_path):
    seen = str(tmp_path / "seen")

    def load(number):
        # The second input changes after its survey.
        changed = number == 1 and os.path.exists(seen)
        if number == 1:
            Path(seen).touch()
        return pandas.DataFrame({"a": [0.5 if changed else 1.0]})

    frame = dask.dataframe.from_map(load, range(3), meta=pandas.DataFrame({"a": [0.0]})[:0])
    with pytest.raises(ppc.Error, match="partition 1"):
        ppc.dask.encode(frame, tmp_path / "store")
    assert not list(tmp_path.rglob("*.part"))


def test_a_worker_that_dies_in_a_secure_encode_changes_no_value(cluster, new_location, tmp_path):
    whole = table(4000)
    marks = str(tmp_path)

    def load(number):
        # An input is loaded once for its survey and once for its part. The first worker to come to
        # its third part dies. The parts that it has finished are encoded again, with other pads.
        folder = Path(marks)
        if (folder / f"surveyed-{number}").exists():
            (folder / f"{os.getpid()}-{number}").touch()
        (folder / f"surveyed-{number}").touch()
        if len(list(folder.glob(f"{os.getpid()}-*"))) == 3:
            with suppress(FileExistsError):
                (folder / "killed").mkdir()
                os._exit(1)
        return whole[500 * number : 500 * (number + 1)]

    out = new_location()
    frame = dask.dataframe.from_map(load, range(8), meta=whole[:0])
    shards = ppc.dask.encode(frame, out, secure=1)
    assert [worker.poll() for worker in cluster.workers].count(1) == 1
    assert values(ppc.dask.query("a*b", shards).compute()) == (whole.a * whole.b).tolist()

    def command(*arguments):
        done = subprocess.run([os.environ["PPC"], *arguments], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout + done.stderr

    assert "orphan" in command("verify", out)
    command("repair", out, "--prune")
    assert "orphan" not in command("verify", out)


def test_a_worker_that_dies_in_a_query_changes_no_value(cluster, recorders):
    # The first answers are held back until both workers are fetching, and one has been killed.
    killed = threading.Event()
    recorders[0].meddle = lambda path, body, answer: (body and killed.wait(120), answer)[1]
    with ThreadPoolExecutor(1) as pool:
        job = pool.submit(ask, recorders, timeout=300)
        while not job.done() and len({body for *_, body in recorders[0].requests if body}) < 2:
            time.sleep(0.05)
        cluster.kill_a_worker()
        killed.set()
        frame = job.result().compute()
    whole = table(LONG)
    assert values(frame) == (whole.a * whole.b).tolist()
    assert frame["row"].tolist() == list(range(1, LONG + 1))

    # The range that was lost is asked for again with the same bytes, not with new randomness.
    bodies = [body for *_, body in recorders[0].take() if body]
    assert len(bodies) > len(set(bodies)) == len({body[:32] for body in bodies})


def test_neither_formula_nor_filter_nor_failure_changes_the_requests(recorders):
    def view():
        return [recorder.take_shapes() for recorder in recorders]

    ppc.query("a*b", [one.url for one in recorders], scheme="aligned")
    plain = view()

    frame = ask(recorders, "3*a")
    assert frame.npartitions == 3
    assert len(frame.head(2)) == 2
    assert len(frame[frame["row"] < 5].partitions[0].compute()) == 4
    assert view() == plain

    def spoil_the_first_range(path, body, answer):
        is_first = body[24:32] == bytes(8)
        return answer[:100] + bytes(4000) + answer[4100:] if is_first else answer

    recorders[0].meddle = spoil_the_first_range
    with pytest.raises(ppc.Error):
        ask(recorders)
    assert view() == plain


def test_a_total_is_decoded_once_from_all_tasks(recorders, tmp_path):
    whole = table(LONG)
    urls = [one.url for one in recorders]
    for scheme in ["aligned", "download"]:
        total = ppc.dask.query("a", urls, sum=True, scheme=scheme, report=tmp_path / "report.json")
        assert values(total.compute()) == [whole.a.sum()]
        report = json.loads((tmp_path / "report.json").read_text())
        assert report == ppc.query("a", urls, sum=True, scheme=scheme).report
