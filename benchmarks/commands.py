"""Runs the gtap command for a benchmark, and reports what it took."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple


class Usage(NamedTuple):
    wall: float
    cpu: float
    megabytes: float
    """The peak of the largest process."""

    def __str__(self):
        return f"{self.wall:.1f} s ({self.cpu:.1f} s CPU), {self.megabytes:.0f} MB"


def run(*command, stdout=subprocess.DEVNULL):
    began = time.perf_counter()
    with tempfile.TemporaryFile() as errors:
        process = subprocess.Popen(list(map(str, command)), stdout=stdout, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            errors.seek(0)
            sys.exit(errors.read().decode()[-2000:])
    seconds = time.perf_counter() - began
    return Usage(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def gtap(*arguments):
    return run(sys.executable, "-m", "gtap", *arguments)


def length(*arguments):
    """The verified length that a command gives, and what the command took."""
    with tempfile.TemporaryDirectory() as out:
        usage = gtap(*arguments, "--out", out)
        gtap("verify", out)
        return json.loads(Path(out, "result.json").read_text())["cost"], usage
