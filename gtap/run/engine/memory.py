"""How many jobs fit into this machine's memory."""

import os
from pathlib import Path

from gtap.data.errors import InputError

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def machine_memory() -> int:
    """In bytes, and within a container's limit."""
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    for path in _CONTAINER_LIMITS:
        try:
            limits.append(int(Path(path).read_text()))
        except (OSError, ValueError):
            continue
    return min(limits)


def jobs_that_fit(bytes_per_job: int) -> int:
    memory = machine_memory()
    if bytes_per_job > memory:
        raise InputError(
            f"this search needs about {bytes_per_job / 1e9:.1f} GB of memory and the machine has"
            f" {memory / 1e9:.1f} GB; leave out taxa or partitions, or use a larger machine"
        )
    return memory // max(1, bytes_per_job)
