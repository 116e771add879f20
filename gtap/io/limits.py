"""The largest input that is accepted, set well above real use."""

from gtap.data.errors import InputError

FILE_BYTES = 256 * 2**20
"""Of one file, once unpacked."""
LINES = 10_000_000
TAXA = 100_000
SEQUENCE_LENGTH = 100_000
"""Of one unaligned sequence or fragment."""
CHARACTERS = 10_000_000
"""Columns of one matrix."""
CELLS = 250_000_000
"""Taxa times static characters, over the whole data set."""
STATES = 62
PARTITIONS = 10_000
NESTING = 100_000
"""Open parentheses in a tree."""


def require_within(count: int, limit: int, what: str, place: object) -> None:
    if count > limit:
        raise InputError(f"{place}: more than the limit of {limit:,} {what}")
