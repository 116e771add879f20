"""Distance to the true tree, for several cost sets and for MAFFT then IQ-TREE 2.

python benchmarks/accuracy.py [--simulations 6] [--seconds 4]

Needs `mafft` and `iqtree2` on the path. Prints each run, then the means.
"""

import argparse
import tempfile
from collections import defaultdict
from pathlib import Path

import dendropy
import numpy as np
from commands import gtap, run
from dendropy.calculate.treecompare import symmetric_difference

TAXA, BASES = 50, 500
BRANCH_LENGTHS = (0.05, 0.15)
COSTS = ("1,1,0", "1,2,0", "2,1,1", "3,1,2", "2,1,3")


def wrong_share(found, true):
    """The Robinson-Foulds distance, as a share of the most possible."""
    taxa = dendropy.TaxonNamespace()
    options = {"schema": "newick", "taxon_namespace": taxa, "rooting": "force-unrooted"}
    trees = [dendropy.Tree.get(path=path, **options) for path in (found, true)]
    return symmetric_difference(*trees) / (2 * (TAXA - 3))


def methods(folder, seconds):
    """Each method's name, tree file and CPU seconds."""
    data, aligned = folder / "sequences.fasta", folder / "mafft.fasta"
    with aligned.open("w") as out:
        cpu = run("mafft", "--auto", "--thread", 1, data, stdout=out).cpu
    cpu += run("iqtree2", "-s", aligned, "-m", "JC", "-T", 1, "--seed", 1).cpu
    yield "MAFFT, IQ-TREE", f"{aligned}.treefile", cpu
    for costs in COSTS:
        flags = ("--costs", costs, "--time-limit", seconds, "--jobs", 1, "--seed", 1)
        usage = gtap("search", data, *flags, "--out", folder / costs)
        yield f"gtap {costs}", folder / costs / "best.nwk", usage.cpu


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--simulations", type=int, default=6, help="for each branch length")
    parser.add_argument("--seconds", type=float, default=4)
    args = parser.parse_args()
    results = defaultdict(list)
    for place, branch in enumerate(BRANCH_LENGTHS):
        for seed in range(100 * place, 100 * place + args.simulations):
            with tempfile.TemporaryDirectory() as folder:
                model = ("--taxa", TAXA, "--root-length", BASES, "--branch-length", branch)
                gtap("simulate", *model, "--seed", seed, "--out", folder)
                for name, tree, cpu in methods(Path(folder), args.seconds):
                    results[branch, name].append((wrong_share(tree, f"{folder}/true.nwk"), cpu))
                    print(branch, seed, name, *results[branch, name][-1], flush=True)
    for (branch, name), rows in results.items():
        wrong, cpu = np.array(rows).T
        error = wrong.std(ddof=1) / np.sqrt(len(wrong))
        print(f"| {branch} | {name} | {wrong.mean():.1%} ± {error:.1%} | {cpu.mean():.1f} |")
