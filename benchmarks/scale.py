"""Time and memory, from start-up to many taxa and long sequences.

python benchmarks/scale.py start SMALL.fasta        compiling, --help and a small search
python benchmarks/scale.py search DATA... --seconds 60 600 [--jobs 1] [--true-tree T]
python benchmarks/scale.py length                   20 simulated sequences, 1,600 and 16,000 bases
"""

import argparse
import os
import tempfile
from pathlib import Path

from commands import gtap, length

ONCE = ("--replicates", 1, "--jobs", 1, "--seed", 1)
SWAPPED = '[[strategy]]\nstage = "wagner"\n[[strategy]]\nstage = "screened-swap"\n'


def start(args):
    with tempfile.TemporaryDirectory() as os.environ["GTAP_CACHE"]:
        print("first search, compiling:", length("search", *args.data, *ONCE)[1])
        print("--help:", min(gtap("--help") for _ in range(5)))
        for name in ("classic", "auto"):
            runs = (length("search", *args.data, "--strategy", name, "--seed", 1) for _ in range(3))
            print(f"{name}, no limit given:", min(usage for _, usage in runs))


def search(args):
    if args.true_tree:
        print("true tree:", *length("score", *args.data, "--tree", args.true_tree, "--seed", 1))
    for seconds in args.seconds:
        flags = ("--time-limit", seconds, "--jobs", args.jobs, "--seed", 1)
        print(f"{seconds:g} s:", *length("search", *args.data, *flags), flush=True)


def long_sequences(_):
    for bases in (1600, 16000):
        with tempfile.TemporaryDirectory() as folder:
            gtap("simulate", "--taxa", 20, "--root-length", bases, "--seed", 1, "--out", folder)
            data, config = Path(folder, "sequences.fasta"), Path(folder, "swapped.toml")
            config.write_text(SWAPPED)
            for name, flags in {
                "classic": ("--strategy", "classic"),
                "wagner, screened-swap": ("--config", config),
            }.items():
                print(f"{bases} bases, {name}:", *length("search", data, *flags, *ONCE), flush=True)


if __name__ == "__main__":
    parts = {"start": start, "search": search, "length": long_sequences}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", choices=parts)
    parser.add_argument("data", nargs="*")
    parser.add_argument("--seconds", type=float, nargs="+", default=[60])
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--true-tree")
    arguments = parser.parse_args()
    parts[arguments.part](arguments)
