"""Sequences and trees held in memory, as the files that the rest of gtap reads."""

import os
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any

from gtap.data.errors import InputError
from gtap.data.names import is_valid
from gtap.io.source import HELD


class Files:
    def __init__(self, folder: Path) -> None:
        self._folder, self._count = folder, 0

    def of_inputs(self, inputs: Iterable[Any]) -> list[Any]:
        return [each if _names_a_file(each) else self._of_sequences(each) for each in inputs]

    def of_trees(self, trees: Any, name: str) -> Any:
        """An ete3 tree, or a list of them. Anything else is left for the config to judge."""
        listed = trees if isinstance(trees, list | tuple) else [trees]
        if not listed or not all(hasattr(tree, "traverse") for tree in listed):
            return trees
        from gtap.io.write.trees import newick
        from gtap.tree.ete import from_ete

        return self._write(name, (newick(from_ete(tree)) + "\n" for tree in listed))

    def of_settings(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        trees = settings.keys() & {"constraint", "starting_trees"}
        return {**settings, **{key: self.of_trees(settings[key], key) for key in trees}}

    def _of_sequences(self, held: Any) -> Path:
        try:
            pairs = list(held.items() if isinstance(held, Mapping) else ((r.id, r) for r in held))
        except (AttributeError, TypeError):
            raise InputError(
                "an input is a file, a table with a path, a mapping of names to sequences, or"
                f" Biopython records, not {held!r:.60}"
            ) from None
        records = [(name, str(getattr(sequence, "seq", sequence))) for name, sequence in pairs]
        for name, text in records:
            if not isinstance(name, str) or not is_valid(name):
                raise InputError(f"{name!r} cannot be the name of a taxon")
            if not {">", ";", "(", "[", "%", "/"}.isdisjoint(text):
                raise InputError(f"the sequence of {name!r} holds more than residues: {text!r:.60}")
        self._count += 1
        stem = f"sequences{self._count if self._count > 1 else ''}"
        return self._write(stem, (f">{name}\n{''.join(text.split())}\n" for name, text in records))

    def _write(self, name: str, lines: Iterable[str]) -> Path:
        with (self._folder / name).open("w", encoding="utf-8") as file:
            file.writelines(lines)
        return self._folder / name


def _names_a_file(given: Any) -> bool:
    from gtap.run.config.settings import Input

    if not isinstance(given, Mapping):
        return isinstance(given, str | os.PathLike | Input)
    return "path" in given or given.keys() <= {option.name for option in fields(Input)}


@contextmanager
def held_as_files() -> Iterator[Files]:
    with tempfile.TemporaryDirectory(prefix=HELD) as folder:
        try:
            yield Files(Path(folder))
        except InputError as error:
            error.args = (str(error).replace(folder + os.sep, ""),)
            raise
