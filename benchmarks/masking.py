"""Whether the columns that `--mask` drops are the wrong ones, and a shuffled sequence is named.

python benchmarks/masking.py [--simulations 5] [--branch-lengths 0.05 0.1]
"""

import argparse
import random
import tempfile
import warnings
from pathlib import Path

import numpy as np
from commands import gtap as command
from homologies import pairs_by_column, read_columns

import gtap
from gtap.io.read.fasta import read_fasta
from gtap.io.write.fasta import fasta
from gtap.io.write.table import read_tsv


def one_simulation(folder, branch, seed):
    """Pairs and true pairs, kept and dropped; whether the stray is named; how many others are."""
    data, out = folder / "data", folder / "out"
    model = ("--taxa", 50, "--root-length", 500, "--branch-length", branch, "--seed", seed)
    command("simulate", *model, "--out", data)
    flags = ("--objective", "likelihood", "--jobs", 1, "--out", out)
    command("align", data / "sequences.fasta", *flags)
    kept = np.array([row["trusted"] == "yes" for row in read_tsv(out / "columns.tsv")])
    found, true = read_columns(out / "alignment.fasta"), read_columns(data / "true_alignment.fasta")
    pairs, right = pairs_by_column(found, true)
    records = read_fasta(data / "sequences.fasta")
    text = random.Random(seed).choice(list(records.values()))
    records["stray"] = "".join(random.Random(seed).sample(text, len(text)))
    (folder / "stray.fasta").write_text(fasta(records))
    named = [taxon for _, taxon in gtap.align(folder / "stray.fasta", jobs=1).suspects]
    counts = [each[part].sum() for part in (kept, ~kept) for each in (pairs, right)]
    return [*counts, "stray" in named, len(set(named) - {"stray"})]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--simulations", type=int, default=5, help="for each branch length")
    parser.add_argument("--branch-lengths", type=float, nargs="+", default=[0.05, 0.1])
    args = parser.parse_args()
    warnings.simplefilter("ignore", gtap.Notice)
    for branch in args.branch_lengths:
        totals = np.zeros(6)
        for seed in range(1, args.simulations + 1):
            with tempfile.TemporaryDirectory() as folder:
                totals += one_simulation(Path(folder), branch, seed)
        kept, kept_right, dropped, dropped_right, strays, others = totals
        print(
            f"{branch}: {kept / (kept + dropped):.1%} of the pairs are kept; wrong are"
            f" {1 - kept_right / kept:.1%} of those and {1 - dropped_right / dropped:.1%} of the"
            f" dropped; {strays:g} of {args.simulations} strays are named, and {others:g} others",
            flush=True,
        )
