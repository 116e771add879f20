"""To and from ete3's trees, node by node, because its own Newick garbles some names."""

from typing import TYPE_CHECKING

from gtap.data.named_tree import NamedTree

if TYPE_CHECKING:
    import ete3


def to_ete(named: NamedTree) -> "ete3.Tree":
    import ete3

    nodes = [ete3.Tree(name=named.names[0], dist=0)]
    for parent, name, length in zip(
        named.parents[1:], named.names[1:], named.lengths[1:], strict=True
    ):
        nodes.append(nodes[parent].add_child(name=name, dist=length or 0))
    return nodes[0]


def from_ete(tree: "ete3.Tree") -> NamedTree:
    """The topology and the leaves' names."""
    nodes = list(tree.traverse("preorder"))
    number = {id(node): place for place, node in enumerate(nodes)}
    parents = (-1, *(number[id(node.up)] for node in nodes[1:]))
    names = tuple("" if node.children else str(node.name) for node in nodes)
    return NamedTree(parents, names, (None,) * len(nodes))
