"""Replicates that one job and two finish in the same time, on an otherwise idle machine.

python benchmarks/jobs.py DATA.fasta [--seconds 30] [--strategy classic]
"""

import argparse
import csv
import subprocess
import sys
import tempfile
from pathlib import Path


def replicates(data: str, jobs: int, seconds: float, strategy: str) -> int:
    with tempfile.TemporaryDirectory() as out:
        flags = ["--jobs", jobs, "--time-limit", seconds, "--strategy", strategy, "--seed", 1]
        command = [sys.executable, "-m", "gtap", "search", data, "--out", out, *map(str, flags)]
        subprocess.run(command, check=True, capture_output=True)
        rows = Path(out, "replicates.tsv").read_text().splitlines()
    return sum(row["finished"] == "yes" for row in csv.DictReader(rows, delimiter="\t"))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data")
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--strategy", default="classic")
    args = parser.parse_args()
    one, two = (replicates(args.data, jobs, args.seconds, args.strategy) for jobs in (1, 2))
    print(f"one job: {one}   two jobs: {two}   ratio: {two / one:.2f}")
