"""True edges missed and homologies found: by several cost sets, refine, and MAFFT with IQ-TREE 2.

python benchmarks/accuracy.py [--simulations 10] [--seconds 5] [--branch-lengths 0.05 0.15]

Needs `mafft` and `iqtree2` on the path. Prints each run, then the means. A search that ends well
above the planted length is trapped, and its error says nothing about its costs.
"""

import argparse
import json
import tempfile
from collections import defaultdict
from itertools import product
from pathlib import Path
from typing import NamedTuple

import dendropy
import numpy as np
from commands import gtap, run
from dendropy.calculate.treecompare import symmetric_difference
from homologies import true_share
from planted import planted

TAXA, BASES = 50, 500
COSTS = ("1,1,0", "1,2,0", "1,1,2", "1,1,4", "2,1,1", "2,1,3")
REFINED = "1,1,2"


class Outcome(NamedTuple):
    missed: float
    cpu: float
    homologies: float
    excess: float = np.nan
    """Over the planted length."""
    planted_missed: float = np.nan


def missed_share(found, folder):
    """Both trees are binary, so this is the Robinson-Foulds distance over the most possible."""
    taxa = dendropy.TaxonNamespace()
    options = {"schema": "newick", "taxon_namespace": taxa, "rooting": "force-unrooted"}
    trees = [dendropy.Tree.get(path=path, **options) for path in (found, folder / "true.nwk")]
    return symmetric_difference(*trees) / (2 * (TAXA - 3))


def methods(folder, seconds, cost_sets):
    data, aligned = folder / "sequences.fasta", folder / "mafft.fasta"
    true = folder / "true_alignment.fasta"
    with aligned.open("w") as out:
        cpu = run("mafft", "--auto", "--thread", 1, data, stdout=out).cpu
    cpu += run("iqtree2", "-s", aligned, "-m", "JC", "-T", 1, "--seed", 1).cpu
    missed = missed_share(f"{aligned}.treefile", folder)
    yield "MAFFT, IQ-TREE", Outcome(missed, cpu, true_share(aligned, true))
    for costs in cost_sets:
        flags, out = ("--time-limit", seconds, "--jobs", 1, "--seed", 1), folder / costs
        cpu = gtap("search", data, "--costs", costs, *flags, "--out", out).cpu
        length, planted_missed = planted(folder, costs)
        excess = json.loads((out / "result.json").read_text())["cost"] / length - 1
        missed, held = (
            missed_share(out / "best.nwk", folder),
            true_share(out / "alignment.fasta", true),
        )
        yield costs, Outcome(missed, cpu, held, excess, planted_missed)
        if costs == REFINED:
            cpu += gtap("refine", out, "--jobs", 1, "--out", out := folder / "refined").cpu
            missed = missed_share(out / "best.nwk", folder)
            yield (
                f"{costs}, refine",
                Outcome(missed, cpu, true_share(out / "likelihood.fasta", true)),
            )


def table_row(outcomes):
    missed, cpu, homologies, excess, planted_missed = np.array(outcomes).T
    error = missed.std(ddof=1) / np.sqrt(len(missed))
    cells = [f"{missed.mean():.1%} ± {error:.1%}", f"{homologies.mean():.1%}", f"{cpu.mean():.1f}"]
    if not np.isnan(excess).any():
        cells += [f"{excess.mean():+.2%} ({excess.max():+.2%})", f"{planted_missed.mean():.1%}"]
    return " | ".join(cells)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--simulations", type=int, default=10, help="for each branch length")
    parser.add_argument("--seconds", type=float, default=5)
    parser.add_argument("--branch-lengths", type=float, nargs="+", default=[0.05, 0.15])
    parser.add_argument("--costs", nargs="+", default=COSTS)
    args = parser.parse_args()
    results = defaultdict(list)
    for branch, seed in product(args.branch_lengths, range(1, args.simulations + 1)):
        with tempfile.TemporaryDirectory() as folder:
            model = ("--taxa", TAXA, "--root-length", BASES, "--branch-length", branch)
            gtap("simulate", *model, "--seed", seed, "--out", folder)
            for name, outcome in methods(Path(folder), args.seconds, args.costs):
                results[branch, name].append(outcome)
                print(branch, seed, name, *(f"{each:.4f}" for each in outcome), flush=True)
    print("| branch | method | missed | homologies | CPU s | above planted (worst) | it missed |")
    for (branch, name), outcomes in results.items():
        print(f"| {branch} | {name} | {table_row(outcomes)} |")
