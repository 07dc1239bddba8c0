"""How the package behaves within its process: imports, threads, forks and Ctrl-C."""

import pickle
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor

import pyarrow

import ppc


def python(script, *arguments, cwd=None):
    command = [sys.executable, "-c", textwrap.dedent(script), *map(str, arguments)]
    return subprocess.run(
        command, stdout=subprocess.PIPE, text=True, check=True, timeout=120, cwd=cwd
    ).stdout


def test_no_other_library_is_needed(penguins_csv):
    script = """
        import sys
        sys.modules.update(dict.fromkeys("dask numpy pandas polars pyarrow sklearn".split()))
        import ppc
        print(ppc.run(sys.argv[1], "1", sum=True, quiet=True))
    """
    assert "344" in python(script, penguins_csv)


def test_ctrl_c_stops_an_encode_and_leaves_nothing(tmp_path):
    # Another thread sends the signal once files appear, which it can do only if the GIL is free.
    script = """
        import os, signal, threading, time
        import numpy, pyarrow, ppc

        def interrupt():
            while not os.listdir():
                time.sleep(0.005)
            os.kill(os.getpid(), signal.SIGINT)

        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Thread(target=interrupt, daemon=True).start()
        try:
            ppc.encode(pyarrow.table({"x": numpy.arange(2_000_000)}), "store", shards=60, secure=9)
        except KeyboardInterrupt:
            print(os.listdir(), len(ppc.run(pyarrow.table({"x": [1]}), "x")))
    """
    assert python(script, cwd=tmp_path) == "[] 1\n"


def test_ctrl_c_does_not_wait_for_a_silent_server():
    script = """
        import os, signal, socket, threading
        import ppc

        silent = socket.create_server(("127.0.0.1", 0))
        held = []

        def interrupt():
            held.append(silent.accept())
            os.kill(os.getpid(), signal.SIGINT)

        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Thread(target=interrupt).start()
        try:
            ppc.query("1", f"http://127.0.0.1:{silent.getsockname()[1]}", timeout=1000)
        except KeyboardInterrupt:
            print("stopped")
    """
    assert python(script) == "stopped\n"


def test_a_forked_child_is_refused_instead_of_hanging(penguins_csv):
    script = """
        import os, sys
        import ppc

        ppc.run(sys.argv[1], "year", quiet=True)
        if os.fork() == 0:
            try:
                ppc.run(sys.argv[1], "year", quiet=True)
            except ppc.Error as error:
                print(error, flush=True)
            os._exit(0)
        os.wait()
    """
    assert "spawn" in python(script, penguins_csv)


def test_threads_may_call_at_once():
    def times(factor):
        return ppc.run(pyarrow.table({"x": [1, 2]}), f"{factor}*x").to_numpy().tolist()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(times, range(8))) == [[n, 2 * n] for n in range(8)]


def test_an_error_can_be_sent_to_another_process():
    error = pickle.loads(pickle.dumps(ppc.UsageError("cause", "way out")))
    assert (type(error), error.message, error.help) == (ppc.UsageError, "cause", "way out")
