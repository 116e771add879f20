"""Finds names in different files that may be meant for one taxon."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import combinations

_SHORTEST_MISSPELT = 6
_LONGEST_MISSPELT = 100
_STRICT_PHYLIP = 10
# A key that more names share says nothing about any two of them.
_CROWD = 20


def near_names(files: Sequence[Collection[str]]) -> list[tuple[str, str]]:
    """Pairs of names that nearly match and never stand in the same file."""
    homes: dict[str, set[int]] = defaultdict(set)
    for index, names in enumerate(files):
        for name in names:
            homes[name].add(index)
    rank = {name: k for k, name in enumerate(homes) if len(homes[name]) < len(files)}
    buckets: dict[str, list[str]] = defaultdict(list)
    for name in rank:
        for key in set(_keys(name)):
            buckets[key].append(name)
    pairs = {
        (first, second)
        for names in buckets.values()
        if len(names) <= _CROWD
        for first, second in combinations(names, 2)
        if homes[first].isdisjoint(homes[second]) and _are_near(first, second)
    }
    return sorted(pairs, key=lambda pair: (rank[pair[0]], rank[pair[1]]))


def _letters(name: str) -> str:
    """Without case, accents, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name.casefold())))


def _stems(name: str) -> set[str]:
    """What is left without a description, or without POY's comment after `$`."""
    words = name.split()
    cuts = (name.partition("$")[0], *(" ".join(words[:count]) for count in (1, 2)))
    return {_letters(cut) for cut in (*cuts, name[:_STRICT_PHYLIP])}


def _keys(name: str) -> Iterator[str]:
    """Names that are near share one of these."""
    letters = _letters(name)
    yield letters
    yield from _stems(name)
    if _SHORTEST_MISSPELT <= len(letters) <= _LONGEST_MISSPELT:
        yield from (letters[:k] + letters[k + 1 :] for k in range(len(letters)))


def _are_near(first: str, second: str) -> bool:
    a, b = _letters(first), _letters(second)
    if a == b or _letters(first.partition("$")[0]) == _letters(second.partition("$")[0]):
        return True
    # A first word that is an identifier, not a genus, and two descriptions of it.
    (word, *rest), (other, *other_rest) = first.split() or [""], second.split() or [""]
    if word == other and rest and other_rest and not word.isalpha():
        return True
    if re.sub(r"\d", "", a) == re.sub(r"\d", "", b):
        return False  # Specimens are told apart by their numbers.
    if a in _stems(second) or b in _stems(first):
        return True
    return max(len(a), len(b)) >= _SHORTEST_MISSPELT and _one_slip_apart(a, b)


def _one_slip_apart(a: str, b: str) -> bool:
    """By a letter changed, added or dropped, or by two neighbours swapped."""
    k = next((k for k, (x, y) in enumerate(zip(a, b, strict=False)) if x != y), min(len(a), len(b)))
    a, b = a[k:], b[k:]
    return a[1:] in (b[1:], b) or a == b[1:] or (a[:2] == b[:2][::-1] and a[2:] == b[2:])
