"""A tree as text. ete3 draws one too, but takes longer to import than a small search to run."""

from gtap.data.named_tree import NamedTree

_STEP = 3


def draw(tree: NamedTree) -> list[str]:
    """A cladogram with a line for each leaf, and the names in one column."""
    children = tree.children()
    leaves, waiting = [], [0]
    while waiting:
        node = waiting.pop()
        waiting += reversed(children[node])
        leaves += [] if children[node] else [node]
    row = {leaf: 2 * place for place, leaf in enumerate(leaves)}
    height = dict.fromkeys(leaves, 0)
    for node in reversed(range(len(children))):
        if below := children[node]:
            row[node] = (row[below[0]] + row[below[-1]]) // 2
            height[node] = 1 + max(height[child] for child in below)
    step = _STEP if height[0] < 18 else 2
    column = {node: step * (height[0] - height[node]) for node in height}
    canvas = [[" "] * column[leaves[0]] for _ in range(2 * len(leaves) - 1)]
    for node, below in enumerate(children):
        if not below:
            continue
        x, top, bottom = column[node], row[below[0]], row[below[-1]]
        for y in range(top, bottom + 1):
            canvas[y][x] = "|"
        for child in below:
            canvas[row[child]][x : column[child]] = "+" + "-" * (column[child] - x - 1)
    lines = ["".join(line) for line in canvas]
    for leaf in leaves:
        lines[row[leaf]] += " " + "".join(c if c.isprintable() else " " for c in tree.names[leaf])
    return [line.rstrip() for line in lines]
