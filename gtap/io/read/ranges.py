"""Lists of characters as NEXUS writes them: `1-100 205 301-.\\3`, and the names of sets."""

import re
from collections.abc import Iterable, Mapping, Sequence

from gtap.data.errors import InputError
from gtap.data.names import folded

_RANGE = re.compile(r"([0-9]{1,18}|\.)(?:-([0-9]{1,18}|\.))?(?:\\([1-9][0-9]{0,17}))?")


def split_list(text: str) -> list[str]:
    return re.sub(r" ?([-\\]) ?", r"\1", " ".join(text.replace(",", " ").split())).split()


def find_set(name: str, sets: Mapping[str, list[int]]) -> str | None:
    """The set's own spelling. NEXUS ignores case, and takes an underscore for a space."""
    if name in sets:
        return name
    if _RANGE.fullmatch(name):
        return None
    return next((key for key in sets if folded(key) == folded(name)), None)


def resolve(
    items: Sequence[str],
    within: range,
    sets: Mapping[str, list[int]],
    place: str,
    labels: Mapping[str, list[int]] = {},
) -> list[int]:
    """The sorted members of `within` that the items name; the items count them from 1.

    `labels` are further sets, whose members can also be the ends of a range.
    """
    members: set[int] = set()
    for item in dict.fromkeys(items):
        if labels and find_set(item, sets) is None:
            if (label := find_set(item, labels)) is not None:
                members.update(labels[label])
                continue
            ends = ((end, find_set(end, labels)) for end in item.split("-"))
            item = "-".join(
                str(labels[label][0] - within[0] + 1) if label and labels[label] else end
                for end, label in ends
            )
        if found := _RANGE.fullmatch(item):
            first, last = (
                len(within) if end == "." else int(end) for end in (found[1], found[2] or found[1])
            )
            if not 1 <= first <= last <= len(within):
                raise InputError(f"{place}: {item} is not within 1-{len(within)}")
            members.update(within[first - 1 : last : int(found[3] or 1)])
        elif (name := find_set(item, sets)) is not None:
            members.update(sets[name])
        elif item.lower() == "all":
            members.update(within)
        else:
            known = f"; the file has {', '.join(sets)}" if sets else ""
            raise InputError(f"{place}: {item!r} is neither a range nor a charset{known}")
    return sorted(members)


def runs(numbers: Iterable[int]) -> list[tuple[int, int]]:
    """The first and last of each run of consecutive numbers."""
    found: list[tuple[int, int]] = []
    for number in sorted(numbers):
        if found and found[-1][1] == number - 1:
            found[-1] = (found[-1][0], number)
        else:
            found.append((number, number))
    return found


def spell(columns: Iterable[int]) -> str:
    """Columns counted from 0, as a NEXUS list."""
    return " ".join(f"{a + 1}" if a == b else f"{a + 1}-{b + 1}" for a, b in runs(columns))
