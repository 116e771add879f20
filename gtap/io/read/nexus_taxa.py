"""NEXUS commands that leave taxa out or take them in again."""

from gtap.data.errors import InputError
from gtap.data.names import Spellings, folded
from gtap.io.read.document import Document
from gtap.io.read.ranges import resolve, split_list


class TaxonSets:
    def __init__(self, document: Document) -> None:
        self.document = document
        self.labels: list[str] = []
        """Of TAXLABELS, whose order numbers the taxa where there is one."""
        self._lists: dict[str, list[str]] = {}

    def define(self, name: str, words: list[str]) -> None:
        self._lists[folded(name)] = words

    def change(self, words: list[str], deleting: bool, only: bool, place: str) -> None:
        names = self.labels or [row.name for row in self.document.rows]
        chosen = {names[taxon] for taxon in self._members(words, names, dict(self._lists), place)}
        if only:
            self.document.deleted = chosen if deleting else set(names) - chosen
        elif deleting:
            self.document.deleted |= chosen
        else:
            self.document.deleted -= chosen

    def _members(
        self, words: list[str], names: list[str], lists: dict[str, list[str]], place: str
    ) -> list[int]:
        known, numbers, items = Spellings(names), {n: k + 1 for k, n in enumerate(names)}, []
        for word in words:
            if (name := None if word.isdigit() else known.find(word)) is not None:
                items.append(str(numbers[name]))
            elif (inner := lists.get(folded(word))) is not None:
                others = {key: each for key, each in lists.items() if key != folded(word)}
                items += [str(k + 1) for k in self._members(inner, names, others, place)]
            elif word.lower() == "all" or not word.strip("0123456789.-\\,"):
                items.append(word)
            else:
                raise InputError(f"{place}: {word!r} is neither a taxon nor a taxset")
        return resolve(split_list(" ".join(items)), range(len(names)), {}, place)
