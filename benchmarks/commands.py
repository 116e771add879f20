"""Runs the gtap command for a benchmark, and reports what it took."""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil


class Usage(NamedTuple):
    wall: float
    cpu: float
    megabytes: float
    """The peak of all its processes together."""

    def __str__(self):
        return f"{self.wall:.1f} s ({self.cpu:.1f} s CPU), {self.megabytes:.0f} MB"


def _watch_memory(pid, peak, ended):
    while not ended.wait(0.2):
        with suppress(psutil.Error):
            parent = psutil.Process(pid)
            family = [parent, *parent.children(recursive=True)]
            peak[0] = max(peak[0], sum(each.memory_info().rss for each in family))


def run(*command, stdout=subprocess.DEVNULL):
    began = time.perf_counter()
    with tempfile.TemporaryFile() as errors:
        process = subprocess.Popen(list(map(str, command)), stdout=stdout, stderr=errors)
        peak, ended = [0], threading.Event()
        threading.Thread(target=_watch_memory, args=(process.pid, peak, ended)).start()
        _, status, usage = os.wait4(process.pid, 0)
        ended.set()
        if status:
            errors.seek(0)
            sys.exit(errors.read().decode()[-2000:])
    seconds = time.perf_counter() - began
    return Usage(
        seconds, usage.ru_utime + usage.ru_stime, max(peak[0] / 1e6, usage.ru_maxrss / 976.6)
    )


def gtap(*arguments):
    return run(sys.executable, "-m", "gtap", *arguments)


def length(*arguments):
    """The verified length that a command gives, and what the command took."""
    with tempfile.TemporaryDirectory() as out:
        usage = gtap(*arguments, "--out", out)
        gtap("verify", out)
        return json.loads(Path(out, "result.json").read_text())["cost"], usage
