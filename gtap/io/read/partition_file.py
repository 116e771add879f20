"""The partition files of RAxML and IQ-TREE, which cut an alignment held in another file."""

import re
from collections.abc import Iterator
from pathlib import Path

from gtap.data.errors import InputError
from gtap.io import limits
from gtap.io.read.document import Document
from gtap.io.read.nexus_commands import commands, open_nexus, rest_of_command
from gtap.io.read.ranges import find_set, resolve, split_list
from gtap.io.text import read_text

_RAXML = re.compile(r"(?:[^=]*,)?\s*([^,=]+?)\s*=(.*)")
_IQTREE = re.compile(r"(?:(.+?) : )?(?:(?:[A-Za-z]\w*) , )?(.*)")


def divide_by_file(document: Document, path: Path, alone: bool) -> None:
    """Its parts take the place of the document's own. Unless `alone`, other files are read too."""
    text = read_text(path)
    is_nexus = re.search(r"(?i)#nexus|begin\s+sets", text)
    entries = list(_of_nexus(text, path) if is_nexus else _of_raxml(text, path))
    if not entries:
        raise InputError(f"{path}: holds no partition, such as 'DNA, gene1 = 1-500'")
    limits.require_within(len(entries), limits.PARTITIONS, "partitions", path)
    own = [each for each in entries if each[2] in ("", Path(document.path).name)]
    if alone and not own:
        raise InputError(f"{path}: its partitions are for {entries[0][2]}, not {document.path}")
    if not alone and any(not file for _, _, file, _ in own):
        raise InputError(f"{path}: does not say which input it cuts; set it in an [[input]] table")
    if not own:
        return
    columns = range(document.require_aligned())
    division, owners = dict[str, list[int]](), dict[int, str]()
    for place, name, _, ranges in own:
        if find_set(name, division):
            raise InputError(f"{place}: an earlier partition is called {name!r} too")
        items = split_list(ranges.replace("*", "all").replace("/", "\\"))
        division[name] = resolve(items, columns, division, place)
        if shared := [column for column in division[name] if column in owners]:
            raise InputError(f"{place}: column {shared[0] + 1} is in {owners[shared[0]]!r} too")
        owners |= dict.fromkeys(division[name], name)
    document.division = division
    if rest := len(columns) - len(owners):
        document.notices.append(f"{path}: {rest:,} columns are in no partition, and form one more")


def _of_raxml(text: str, path: Path) -> Iterator[tuple[str, str, str, str]]:
    for number, line in enumerate(text.split("\n"), start=1):
        line = re.sub(r"[\t;]", ",", line.replace('"', "")).strip(", ")
        if line and not line.startswith("#"):
            if not (found := _RAXML.fullmatch(line)):
                raise InputError(f"{path}, line {number}: expected 'MODEL, name = 1-500'")
            yield f"{path}, line {number}", found[1], "", found[2]


def _of_nexus(text: str, path: Path) -> Iterator[tuple[str, str, str, str]]:
    """A charset is `[file:] [type,] ranges`. A charpartition, if any, says which are used."""
    scanner, entries, used = open_nexus(text, str(path)), [], set[str]()
    for _, command in commands(scanner, ("sets", "assumptions", "mrbayes")):
        place = scanner.place
        words = rest_of_command(scanner) if command != "begin" else []
        if command == "charset" and words[1:2] == ["="]:
            found = _IQTREE.fullmatch(" ".join(" ".join(words[2:]).split()))
            assert found is not None
            entries.append((place, words[0], Path(found[1] or "").name, found[2]))
        elif command in ("charpartition", "partition"):
            used = {word.casefold().partition("{")[0] for word in words[1:]}
    chosen = [each for each in entries if each[1].casefold() in used]
    yield from chosen or entries
