"""A tree as files hold it: rooted, of any degree, with names."""

from dataclasses import dataclass


@dataclass(frozen=True)
class NamedTree:
    """Node 0 is the root, and every node comes after its parent."""

    parents: tuple[int, ...]
    """-1 for the root."""
    names: tuple[str, ...]
    """Empty for a node without a label."""
    lengths: tuple[float | None, ...]
    """Of the edge above each node."""

    def children(self) -> list[list[int]]:
        children: list[list[int]] = [[] for _ in self.parents]
        for node, parent in enumerate(self.parents[1:], start=1):
            children[parent].append(node)
        return children

    def leaves(self) -> list[int]:
        inner = set(self.parents)
        return [node for node in range(len(self.parents)) if node not in inner]
