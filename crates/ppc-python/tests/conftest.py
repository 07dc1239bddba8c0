from contextlib import ExitStack
from pathlib import Path

import pandas
import pytest

import ppc

ROOT = Path(__file__).resolve().parents[3]


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def penguins_csv():
    return ROOT / "docs/examples/penguins.csv"


@pytest.fixture(scope="session")
def penguins(penguins_csv):
    return pandas.read_csv(penguins_csv)


@pytest.fixture(scope="session")
def shards(penguins, tmp_path_factory):
    store = tmp_path_factory.mktemp("penguins") / "store"
    return ppc.encode(penguins, store, shards=7, category=["species"], label="island", quiet=True)


@pytest.fixture(scope="session")
def urls(shards):
    with ExitStack() as stack:
        yield [stack.enter_context(ppc.serve(shard)).url for shard in shards]
