"""Times `ppc.query`. It takes a formula's file and the URLs, and prints the least seconds."""

import sys
import timeit
from pathlib import Path

import ppc


def main() -> None:
    formula, *urls = sys.argv[1:]
    times = timeit.repeat(lambda: ppc.query(Path(formula), urls, quiet=True), repeat=7, number=1)
    print(min(times))


if __name__ == "__main__":
    main()
