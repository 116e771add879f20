"""Tree files."""

import re
from collections.abc import Sequence
from pathlib import Path

from gtap.data.errors import InputError
from gtap.data.named_tree import NamedTree
from gtap.io.parenthetical import parse_tree
from gtap.io.scanner import Scanner
from gtap.io.text import read_text


def read_trees(path: Path | str) -> list[NamedTree]:
    """Every tree in a file; at least one."""
    text = read_text(path)
    if not text.strip():
        raise InputError(f"{path}: the file is empty")
    trees = _parse_newick(text, str(path))
    if not trees:
        raise InputError(f"{path}: holds no tree in Newick, NEXUS or TNT form")
    return trees


def _parse_newick(text: str, path: str) -> list[NamedTree]:
    start = re.search(r"^[^\S\n]*[(\[]", text, re.MULTILINE)
    if start is None:
        return []
    scanner = Scanner(text, path, start.start())
    commas = "," in text
    trees = []
    while scanner.peek():
        trees.append(parse_tree(scanner, commas=commas))
        if scanner.peek() == ")":
            raise scanner.error("the tree closes more parentheses than it opens")
        if scanner.peek() not in ("", ";", "(", "*"):
            raise scanner.error(f"expected ';' after the tree, but found {scanner.word()!r}")
        while scanner.take(";") or scanner.take("*"):
            pass
    return trees


def quoted(name: str) -> str:
    """The name as Newick and NEXUS need it. Unquoted, an underscore would stand for a space."""
    if re.fullmatch(r"[A-Za-z0-9.]*", name):
        return name
    return "'" + name.replace("'", "''") + "'"


def newick(tree: NamedTree) -> str:
    """One tree, ending in a semicolon and no newline."""
    children = tree.children()
    text: list[str] = []
    pending: list[int | str] = [";", 0]
    while pending:
        node = pending.pop()
        if isinstance(node, str):
            text.append(node)
            continue
        length = tree.lengths[node]
        pending.append(quoted(tree.names[node]) + ("" if length is None else f":{length:.15g}"))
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
