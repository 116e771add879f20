"""Trees and notes that follow the data in formats which have no mark for its end."""

import re

_MARKED = re.compile(r"\(.*[,(]|\[|//|/\*|#\s|%|(?i:(?:begin \w+|end) ?;|u?tree\b.*=.*\()")
_PROSE_WORD = re.compile(r"[A-Z]?[a-z]+[,.:;]?")


def is_note(line: str, after_blank: bool) -> bool:
    """Prose must stand apart, and have words as no blocks of a sequence do."""
    if _MARKED.match(line):
        return True
    words = [word for word in line.split() if _PROSE_WORD.fullmatch(word)]
    uneven = len({len(word) for word in words[1:-1]}) > 1
    stopped = re.search(r"[a-z]{2}[,:] |[a-z]{2}[.:]$", line)
    bases = not "".join(words[1:]).strip("acgtun.")
    return (
        after_blank and len(words) > 1 and not bases and bool(uneven or stopped or _titled(words))
    )


def _titled(words: list[str]) -> bool:
    return len(words) > 2 and words[0].istitle() and len({len(word) for word in words[1:]}) > 1


def passed_over(path: str, line: int) -> str:
    return f"{path}, line {line}: a tree or note follows the data, and is passed over"
