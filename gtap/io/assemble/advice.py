"""Notices about data that is read without fault, but may not be analysed as the user hopes."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from gtap.data.dataset import Dataset, SequencePartition, has_data
from gtap.data.suspects import LONG_RUN, padded_taxa, reversed_rows, reversed_taxa, short_taxa
from gtap.io.assemble.excerpts import Excerpt
from gtap.io.assemble.symbols import MOLECULES

_SHOWN = 3

# For each setting: its values that ask for nothing, where it has an effect, and that in words.
_SCOPES: dict[str, tuple[tuple[object, ...], Callable[[Excerpt], bool], str]] = {
    "costs": ((None, (1, 1, 0)), lambda excerpt: excerpt.alphabet in MOLECULES, "DNA and protein"),
    "opening": ((None, 0), lambda excerpt: not excerpt.is_static, "unaligned sequences"),
    "free_ends": ((False,), lambda excerpt: not excerpt.is_static, "unaligned sequences"),
    "optional_runs": ((None,), lambda excerpt: not excerpt.is_static, "unaligned sequences"),
    "gaps": (
        ("missing",),
        lambda excerpt: excerpt.is_static and excerpt.alphabet in MOLECULES,
        "static DNA and protein (see --prealigned)",
    ),
    "ordering": ((None,), lambda excerpt: excerpt.alphabet == "standard", "morphology"),
}


def some(items: Sequence[str]) -> str:
    """The first few of a list."""
    rest = f" and {len(items) - _SHOWN:,} more" if len(items) > _SHOWN else ""
    return ", ".join(items[:_SHOWN]) + rest


def idle_settings(excerpts: Sequence[Excerpt]) -> Iterator[str]:
    for key, (defaults, applies, scope) in _SCOPES.items():
        asking = [excerpt for excerpt in excerpts if getattr(excerpt.settings, key) not in defaults]
        if asking and not any(map(applies, asking)):
            yield f"{asking[0].document.path}: '{key}' has no effect, as it concerns only {scope}"


def dropped_gaps(excerpts: Sequence[Excerpt]) -> Iterator[str]:
    """About the excerpts of one file."""
    unaligned = [excerpt for excerpt in excerpts if not excerpt.is_static]
    if gaps := sum(text.count("-") for excerpt in unaligned for text in excerpt.texts):
        aligned = all(len(set(map(len, excerpt.texts)) - {0}) == 1 for excerpt in unaligned)
        hint = (
            "; --prealigned keeps the alignment"
            if aligned and not excerpts[0].settings.kind
            else ""
        )
        dropped = "1 gap character was" if gaps == 1 else f"{gaps:,} gap characters were"
        yield f"{excerpts[0].document.path}: {dropped} dropped{hint}"


def unlinked_loci(dataset: Dataset) -> Iterator[str]:
    """Groups of partitions that no taxon joins can be put together in any way at the same cost."""
    groups: list[tuple[str, np.ndarray]] = []
    for partition in dataset.partitions:
        name, taxa = partition.name, has_data(partition)
        linked = [group for group in groups if (group[1] & taxa).any()]
        groups = [group for group in groups if not (group[1] & taxa).any()]
        groups.append(
            (linked[0][0] if linked else name, np.any([taxa, *(g[1] for g in linked)], 0))
        )
    if len(groups) > 1:
        named = some([f"{name} (with {dataset.taxa[taxa.argmax()]!r})" for name, taxa in groups])
        yield (
            f"these partitions share no taxon, so the tree that joins them means nothing: {named};"
            " if the names differ between files, --rename-file joins them"
        )


def suspect_sequences(dataset: Dataset, excerpts: Sequence[Excerpt]) -> Iterator[str]:
    """The excerpts are those of the partitions. Each file gets one notice of a kind."""
    found: dict[tuple[str, str], dict[str, None]] = {}
    for excerpt, partition in zip(excerpts, dataset.partitions, strict=True):
        if not isinstance(partition, SequencePartition):
            for taxon in reversed_rows(partition):
                key = excerpt.document.path, "may be reverse-complemented: {}"
                found.setdefault(key, {})[repr(dataset.taxa[taxon])] = None
            continue
        may_be_short = not partition.free_ends and not excerpt.is_inner_fragment
        findings = {
            "may be reverse-complemented: {}": reversed_taxa(partition),
            "much shorter than the rest: {}; if these are partial reads, --free-ends stops"
            " their missing ends being charged as deletions": (
                short_taxa(partition) if may_be_short else []
            ),
            "long runs of N or X count as real positions in {}; if they are padding, set"
            f" optional_runs = {LONG_RUN} in a config": (
                [] if excerpt.settings.optional_runs else padded_taxa(partition)
            ),
        }
        for message, taxa in findings.items():
            for taxon in taxa:
                found.setdefault((excerpt.document.path, message), {})[
                    repr(dataset.taxa[taxon])
                ] = None
    for (path, message), names in found.items():
        yield f"{path}: {message.format(some(list(names)))}"
