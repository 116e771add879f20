"""A cursor over the words, quoted names and bracketed comments of NEXUS and Newick text."""

import re

from gtap.data.errors import InputError

_SPACE = re.compile(r"\s*")
_BRACKET = re.compile(r"[\[\]]")
_QUOTED = {"'": re.compile(r"'((?:[^']++|'')*+)'"), '"': re.compile(r'"((?:[^"]++|"")*+)"')}
WORD = re.compile(r"[^\s\[\](){},;:=]+")


class Scanner:
    def __init__(self, text: str, path: str, position: int = 0, *, comments: bool = True) -> None:
        self.text, self.path, self.position, self.comments = text, path, position, comments
        self._counted = (0, 1)

    @property
    def line(self) -> int:
        """Counted on from the last call, so that asking often stays cheap."""
        position, line = self._counted
        line += self.text.count("\n", position, self.position)
        line -= self.text.count("\n", self.position, position)
        self._counted = (self.position, line)
        return line

    @property
    def place(self) -> str:
        return f"{self.path}, line {self.line}"

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")

    def match(self, pattern: re.Pattern[str]) -> str:
        """Pass over what the pattern matches just here, and return it."""
        found = pattern.match(self.text, self.position)
        if found is None:
            return ""
        self.position = found.end()
        return found.group()

    def peek(self) -> str:
        """The next character that is neither space nor comment; empty at the end."""
        while True:
            self.match(_SPACE)
            character = self.text[self.position : self.position + 1]
            if character != "[" or not self.comments:
                return character
            self.skip_comment()

    def skip_comment(self) -> None:
        depth = 0
        for bracket in _BRACKET.finditer(self.text, self.position):
            depth += 1 if bracket.group() == "[" else -1
            if not depth:
                self.position = bracket.end()
                return
        raise self.error("a comment is opened with '[' and never closed")

    def take(self, character: str) -> bool:
        """Pass over the character if it comes next."""
        found = self.peek() == character
        self.position += found
        return found

    def word(self, pattern: re.Pattern[str] = WORD) -> str:
        """The next quoted text, word or punctuation mark; empty at the end."""
        first = self.peek()
        if first in _QUOTED:
            if not (quoted := self.match(_QUOTED[first])):
                raise self.error(f"a quotation is opened with {first} and never closed")
            return quoted[1:-1].replace(first * 2, first)
        if word := self.match(pattern):
            return word
        self.position += len(first)
        return first
