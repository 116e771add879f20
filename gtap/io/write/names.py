"""Names for the formats and programs that cannot take every name."""

import re
import unicodedata
from collections.abc import Callable, Sequence

_LONGEST_FOR_RAXML, _LONGEST_FOR_MRBAYES = 240, 90
"""With room for a number that tells two apart."""


def quoted(names: Sequence[str], *, newick: bool = False) -> list[str]:
    """As NEXUS needs them, or with `newick` as that laxer format does.

    Strictly a bare underscore is a space, but many programs refuse quotes or keep them in the name.
    So it is quoted only where another name has that space.
    """
    bare = re.compile(r"[\w.|/+-]*" if newick else r"[A-Za-z0-9._]*")
    spaced = {name.replace(" ", "_") for name in names if " " in name}
    return [
        name if bare.fullmatch(name) and name not in spaced else "'" + name.replace("'", "''") + "'"
        for name in names
    ]


def phylip_names(taxa: Sequence[str]) -> list[str]:
    """As RAxML takes them, and as IQ-TREE leaves them unchanged."""
    return _distinct(taxa, lambda name: _in_ascii(name, r"[^\w.|/-]")[:_LONGEST_FOR_RAXML], str)


def mrbayes_names(taxa: Sequence[str]) -> list[str]:
    return _distinct(
        taxa, lambda name: _in_ascii(name, r"[^\w.]")[:_LONGEST_FOR_MRBAYES], str.lower
    )


def tnt_names(taxa: Sequence[str]) -> list[str]:
    return plain_names(taxa, r"[\s;]|^&")


def plain_names(names: Sequence[str], unsafe: str) -> list[str]:
    """With `_` for what the pattern matches."""
    return _distinct(names, lambda name: re.sub(unsafe, "_", name), str)


def _in_ascii(name: str, unsafe: str) -> str:
    bare = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return re.sub(unsafe, "_", bare, flags=re.ASCII) or "_"


def _distinct(
    names: Sequence[str], changed: Callable[[str], str], key: Callable[[str], str]
) -> list[str]:
    """Names that need no change get none, unless two of them are one to the program."""
    owners = {key(name): name for name in reversed(names) if changed(name) == name}
    plain = []
    for name in names:
        free, copy = changed(name), 1
        while owners.setdefault(key(free), name) != name:
            copy += 1
            free = f"{changed(name)}_{copy}"
        plain.append(free)
    return plain
