"""CPU seconds of whole commands on a given tree, start-up and files included.

python benchmarks/given_tree_commands.py DATA_FOLDER

The folder holds bench/chel17.fasta, bench/frogs100.fasta and real/misc/hiv-pol-aligned.fasta.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np


def gtap(scratch, *arguments):
    """The folder that a command wrote, and its CPU seconds."""
    out, before = tempfile.mkdtemp(dir=scratch), os.times()
    command = [sys.executable, "-m", "gtap", *map(str, arguments), "--out", out]
    subprocess.run(command, check=True, capture_output=True)
    return Path(out), sum(os.times()[2:4]) - sum(before[2:4])


def wagner_tree(scratch, data):
    config = scratch / "wagner.toml"
    config.write_text('[[strategy]]\nstage = "wagner"\n')
    flags = ["--config", config, "--replicates", 1, "--jobs", 1, "--seed", 1]
    return gtap(scratch, "search", data, *flags)[0] / "best.nwk"


def random_alignment(scratch):
    """Nine taxa and 10,000 columns, in which each cell is a gap with probability 0.6."""
    cells = np.random.default_rng(1).choice(list("-ACGT"), (9, 10_000), p=[0.6, *[0.1] * 4])
    alignment, tree = scratch / "random.fasta", scratch / "random.nwk"
    alignment.write_text("".join(f">t{n}\n{''.join(row)}\n" for n, row in enumerate(cells)))
    tree.write_text("(((t0,t1),(t2,t3)),((t4,t5),t6),(t7,t8));")
    return alignment, "--tree", tree


def commands(scratch, data):
    chel, frogs = data / "bench/chel17.fasta", data / "bench/frogs100.fasta"
    hiv, scattered = data / "real/misc/hiv-pol-aligned.fasta", random_alignment(scratch)
    on_tree = {path: (path, "--tree", wagner_tree(scratch, path)) for path in (chel, frogs, hiv)}
    yield "indels", scattered, "--costs 1,1,3"
    yield "indels", scattered, "--costs 1,1,3 --gap-cost log"
    yield "indels", on_tree[hiv], "--costs 1,1,3"
    yield "bound", on_tree[frogs], "--costs 1,1,0"
    yield "bound", on_tree[frogs], "--costs 2,1,1"
    yield "bound", on_tree[chel], "--triples 680"
    yield "score", on_tree[chel], "--method iterative-exact --costs 2,1,1"
    yield "align", (chel,), "--triples 680"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    with tempfile.TemporaryDirectory() as name:
        for command, inputs, flags in commands(Path(name), parser.parse_args().data):
            # The quicker of two runs, as the first may have to compile.
            runs = [gtap(name, command, *inputs, *flags.split()) for _ in range(2)]
            result = json.loads((runs[0][0] / "result.json").read_text())
            bound = f"{result['lower_bound']:,.0f}" if "lower_bound" in result else ""
            seconds = min(seconds for _, seconds in runs)
            print(
                f"| `{command} {flags}` | {inputs[0].stem} | {result['cost']:,.0f} | {bound}"
                f" | {seconds:.1f} |"
            )
