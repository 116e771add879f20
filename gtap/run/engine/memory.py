"""How many jobs fit into the memory that this process may use."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

from gtap.data.errors import InputError
from gtap.search.estimates import Memory


def machine_memory(root: Path = Path("/")) -> int:
    """In bytes, and within the limits of a container or a batch job."""
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    for path in _limit_files(root):
        with suppress(OSError, ValueError):  # absent, or "max"
            limits.append(int(path.read_text()))
    return min(limits)


def _limit_files(root: Path) -> Iterator[Path]:
    """Of this process's own control group and all above it, in either version of the interface."""
    try:
        lines = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for _, controllers, group in (line.split(":", 2) for line in lines):
        own = PurePosixPath(group.lstrip("/"))
        for each in (own, *own.parents):
            if not controllers:
                yield root / "sys/fs/cgroup" / each / "memory.max"
            elif "memory" in controllers.split(","):
                yield root / "sys/fs/cgroup/memory" / each / "memory.limit_in_bytes"


def jobs_that_fit(needed: Memory, advice: str) -> int:
    memory = machine_memory()
    if needed.for_jobs(1) > memory:
        raise InputError(
            f"this search needs about {needed.for_jobs(1) / 1e9:.1f} GB of memory and may use"
            f" {memory / 1e9:.1f} GB; {advice}"
        )
    return (memory - needed.shared) // needed.per_job
