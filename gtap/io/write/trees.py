"""Newick files, and names for their inner nodes."""

import re
from collections.abc import Sequence

from gtap.data.named_tree import NamedTree
from gtap.io.write.names import quoted


def newick(tree: NamedTree) -> str:
    """One tree, ending in a semicolon and no newline."""
    children, labels = tree.children(), quoted(tree.names, newick=True)
    text: list[str] = []
    pending: list[int | str] = [";", 0]
    while pending:
        node = pending.pop()
        if isinstance(node, str):
            text.append(node)
            continue
        length = tree.lengths[node]
        pending.append(labels[node] + ("" if length is None else f":{length:.15g}"))
        if children[node]:
            pending.append(")")
            for child in reversed(children[node]):
                pending += [child, ","]
            pending[-1] = "("
    return "".join(text)


def inner_names(taxa: Sequence[str]) -> list[str]:
    """A name for each inner node of an unrooted binary tree, unlike any taxon's in any case."""
    # Many programs take the first word of a FASTA header for the name.
    taken = {word.lower() for taxon in taxa for word in taxon.split()[:1]}
    prefix = "node"
    while any(re.fullmatch(prefix + r"\d+", name) for name in taken):
        prefix += "x"
    return [f"{prefix}{number}" for number in range(1, len(taxa) - 1)]
