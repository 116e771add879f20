"""NEXUS commands about characters: sets, partitions, weights, exclusions and types."""

import re
from fractions import Fraction

from gtap.data.errors import InputError
from gtap.io import limits
from gtap.io.read.document import Document, StepMatrix
from gtap.io.read.ranges import find_set, resolve, split_list
from gtap.io.read.scanner import Scanner
from gtap.io.source import parse_number

_DIVISIONS = ("charpartition", "partition")
_ASSUMPTIONS = ("exset", "wtset", "typeset")
_UNNAMED = {"exclude": "exset", "include": "include", "weights": "wtset", "ctype": "typeset"}


class SetReader:
    """Applies each command to the document, in the order of the file."""

    def __init__(self, scanner: Scanner, document: Document) -> None:
        self.scanner, self.document = scanner, document
        self.blocks: dict[str, range] = {}
        self.columns = range(0)
        """Of the block of characters that numbers refer to."""
        self.user_types: dict[str, list[str]] = {}
        self.divisions: dict[str, dict[str, list[int]]] = {}
        self.place = document.path

    def add_block(self, title: str, columns: range) -> None:
        self.blocks[title.lower()] = self.columns = columns

    def read(self, command: str) -> None:
        self.place = self.scanner.place
        if command == "begin":
            return
        words = self.scanner.words_to_semicolon()
        lowered = [word.lower() for word in words]
        if command == "usertype" and "=" in words:
            self.user_types["".join(lowered[:1])] = words
        elif not self.columns:
            return
        elif command in ("charset", *_DIVISIONS, *_ASSUMPTIONS) and "=" in words[1:]:
            self._define(command, words)
        elif command in _UNNAMED:
            self._obey(command, words)
        elif command == "link":
            self.columns = self._block(lowered)
        elif command == "set" and (name := _option(lowered, "partition")) in self.divisions:
            self.document.division = self.divisions[name]
        elif command == "options" and (name := _option(lowered, "deftype")):
            self._set_type(name, list(self.columns))
        elif command == "delete":
            self._notice("'delete' is not applied; name the taxa in 'exclude'")
        if command in ("options", "pset") and _option(lowered, "gapmode") == "newstate":
            self._notice("gapmode=newstate is not applied; gaps are a state with --gaps state")

    def _notice(self, text: str) -> None:
        self.document.notices.append(f"{self.place}: {text}")

    def _obey(self, command: str, words: list[str]) -> None:
        """A command meant for PAUP* or MrBayes, which may go beyond what gtap knows."""
        try:
            self._assume(_UNNAMED[command], words, self.columns)
            self._notice(f"'{command}' is applied to the characters")
        except InputError as error:
            self.document.notices.append(f"{error}; '{command}' is not applied from there on")

    def _block(self, options: list[str]) -> range:
        return self.blocks.get(_option(options, "characters") or "?", self.columns)

    def _define(self, command: str, words: list[str]) -> None:
        """A command of the form `[*] name [(options)] = list`."""
        starred = words[0].startswith("*")
        words = words[1:] if words[0] == "*" else [words[0].removeprefix("*"), *words[1:]]
        closing = words.index(")") if words[1:2] == ["("] and ")" in words else 0
        name, options = words[0], [word.lower() for word in words[1 : closing + 1]]
        body = words[closing + 1 :] if name == "=" else words[closing + 2 :]
        columns = self._block(options)
        if "vector" in options:
            body = self._from_vector(body, columns, grouped=command not in ("charset", "exset"))
        if command in _ASSUMPTIONS and starred:
            self._assume(command, body, columns)
        elif command in _ASSUMPTIONS:
            self._notice(f"{command} {name} is not applied, as it lacks the * of a default")
        else:
            try:
                if command == "charset":
                    self.document.charsets[name] = self._resolve(body, columns)
                else:
                    self._define_division(name, body, columns, starred)
            except InputError as error:
                # A set may be for another program, and changes no length by itself.
                self.document.notices.append(f"{error}; {command} {name} is not used")
            limits.require_within(
                len(self.document.charsets), limits.PARTITIONS, "sets", self.place
            )

    def _from_vector(self, body: list[str], columns: range, grouped: bool) -> list[str]:
        """A value for each character, as the usual list."""
        values = body if len(body) == len(columns) else list("".join(body))
        if len(values) != len(columns):
            raise InputError(f"{self.place}: {len(values)} values for {len(columns)} characters")
        groups: dict[str, list[str]] = {}
        for number, value in enumerate(values, start=1):
            groups.setdefault(value, []).append(str(number))
        if not grouped:
            return groups.get("1", [])
        return [word for value, numbers in groups.items() for word in (value, ":", *numbers, ",")]

    def _resolve(self, words: list[str], columns: range) -> list[int]:
        # A quoted name of a set must stay one item.
        text = " ".join(word.replace(" ", "_") for word in words)
        return resolve(split_list(text), columns, self.document.charsets, self.place)

    def _groups(self, words: list[str]) -> list[tuple[str, list[str]]]:
        """The entries of `label: list, label: list`. A label may be a model, as `GTR{1,2}+G`."""
        groups: list[tuple[str, list[str]]] = []
        pending: list[str] = []
        depth = 0
        for word in [*words, ","]:
            depth += (word == "{") - (word == "}")
            if word != "," or depth:
                pending.append(word)
            elif ":" in pending:
                colon = pending.index(":")
                groups.append(("".join(pending[:colon]), pending[colon + 1 :]))
                pending = []
            elif pending and not groups:
                raise InputError(f"{self.place}: expected a list of the form 'name: 1-10, ...'")
            elif pending:
                groups[-1][1].extend(pending)
                pending = []
        return groups

    def _define_division(self, name: str, body: list[str], columns: range, starred: bool) -> None:
        if body[1:2] == [":"] and body[0].isdigit() and body.count(":") == 1:
            # MrBayes gives the number of parts, and then each one.
            lists = " ".join(word.replace(" ", "_") for word in body[2:]).split(",")
            groups = [(f"part{k}", text.split()) for k, text in enumerate(lists, start=1)]
        else:
            groups = self._groups(body)
        division: dict[str, list[int]] = {}
        for label, words in groups:
            charset = find_set(words[0], self.document.charsets) if len(words) == 1 else None
            label = charset or label
            label = f"{label}{len(division) + 1}" if label in division else label
            division[label] = self._resolve(words, columns)
        members = [column for part in division.values() for column in part]
        if len(set(members)) < len(members):
            raise InputError(f"{self.place}: its parts overlap")
        self.divisions[name.lower()] = division
        if starred or not self.document.division:
            self.document.division = division

    def _assume(self, kind: str, body: list[str], columns: range) -> None:
        document = self.document
        if kind == "exset":
            document.inactive.update(self._resolve(body, columns))
        elif kind == "include":
            document.inactive.difference_update(self._resolve(body, columns))
        elif kind == "typeset":
            for label, words in self._groups(body):
                self._set_type(label.lower(), self._resolve(words, columns))
        else:
            for label, words in self._groups(body):
                weight = parse_number(label)
                if weight is None or weight < 0:
                    raise InputError(f"{self.place}: {label!r} is not a weight")
                document.weights |= dict.fromkeys(self._resolve(words, columns), weight)

    def _set_type(self, name: str, columns: list[int]) -> None:
        document = self.document
        document.additive.difference_update(columns)
        for column in columns:
            document.step_matrices.pop(column, None)
        if name in self.user_types:
            document.step_matrices |= dict.fromkeys(columns, self._step_matrix(name))
        elif name in ("ord", "ordered", "wagner"):
            document.additive.update(columns)
        elif name not in ("unord", "unordered", "fitch") and columns:
            raise InputError(
                f"{self.place}: characters of type {name!r} cannot be analysed;"
                " gtap knows unord, ord and symmetric step matrices"
            )

    def _step_matrix(self, name: str) -> StepMatrix:
        """Read on first use, as files often define types that no character has."""
        words = self.user_types[name]
        count, *body = words[words.index("=") + 1 :] or [""]
        size = int(count) if re.fullmatch(r"[1-9][0-9]?", count) else 0
        symbols = "".join(body[: len(body) - size * size]).upper()
        if not size or len(body) <= size * size or len(symbols) != size:
            raise InputError(
                f"{self.place}: usertype {name} is not a step matrix:"
                " the number of states, their symbols, then a square of costs"
            )
        matrix: StepMatrix = {}
        for index, text in enumerate(body[-size * size :]):
            cost = Fraction(0) if text in (".", "-") else parse_number(text)
            if cost is None:
                raise InputError(
                    f"{self.place}: usertype {name} has the cost {text!r}, not a number"
                )
            matrix[symbols[index // size], symbols[index % size]] = cost
        return matrix


def _option(words: list[str], key: str) -> str:
    """The value in `key = value`, or nothing."""
    triples = zip(words, words[1:], words[2:], strict=False)
    return next((value for name, sign, value in triples if (name, sign) == (key, "=")), "")
