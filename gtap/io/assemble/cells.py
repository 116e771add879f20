"""What static and unaligned partitions share: checked state sets, and the costs in force."""

from collections.abc import Iterator, Mapping
from fractions import Fraction

import numpy as np

from gtap.data.costs import Costs
from gtap.io.assemble.cuts import Cut
from gtap.io.assemble.symbols import MOLECULES, RARE_RESIDUES, UNKNOWN, Decoder
from gtap.io.read.cost_matrix import read_sequence_costs

_ALPHABET_NAMES = {"dna": "DNA", "protein": "protein", "standard": "morphology"}


def decode_rows(cut: Cut, codes: Mapping[str, int], notices: list[str]) -> Iterator[np.ndarray]:
    """The int64 sets of each of a cut's texts."""
    document = cut.document
    if cut.alphabet == "protein":
        codes = {**codes, **dict.fromkeys(RARE_RESIDUES, codes["X"]), "*": codes["-"]}
        _check_protein(cut, notices)
    decoder = Decoder(codes, document.polymorphisms)
    for index, sets in enumerate(map(decoder, cut.texts)):
        if sets.size and sets.min() == UNKNOWN:
            position = int(sets.argmin())
            symbol, name = decoder.spell(cut.texts[index][position]), document.rows[index].name
            cause = (
                f"unknown symbol {symbol!r} in {name!r}, read as {_ALPHABET_NAMES[cut.alphabet]}"
            )
            if symbol == ">":
                cause += "; a header must start its own line"
            elif cut.alphabet == "dna" and symbol.upper() in MOLECULES["protein"].states:
                cause += '; if the file is protein, set alphabet = "protein"'
            elif cut.alphabet == "standard":
                cause += f" with the symbols {cut.symbols}"
            raise cut.error(index, position, cause)
        yield sets


def _check_protein(cut: Cut, notices: list[str]) -> None:
    path = cut.document.path
    for index, (row, text) in enumerate(zip(cut.document.rows, cut.texts, strict=True)):
        body = text.upper().rstrip("*-?X")
        if "*" in body:
            cause = f"a stop '*' stands inside {row.name!r}; write X for an unknown residue"
            raise cut.error(index, body.index("*"), cause)
        if "*" in text:
            notices.append(f"{path}: the stop '*' that ends a protein was read as a gap")
        if any(symbol in body for symbol in RARE_RESIDUES):
            notices.append(f"{path}: the residues U and O were read as X")
        letters = len(body) - sum(map(body.count, "-?X"))
        if letters >= 20 and sum(map(body.count, "ACGTUN")) > 0.95 * letters:
            notices.append(f"{path}, line {row.line}: {row.name!r} looks like DNA among proteins")


def molecular_costs(cut: Cut) -> Costs:
    """The costs that the settings ask for, not yet checked."""
    settings, alphabet = cut.settings, MOLECULES[cut.alphabet]
    substitution, indel, opening = map(exact, settings.costs or (1, 1, 0))
    if settings.opening is not None:
        opening = exact(settings.opening)
    if settings.matrix is not None:
        return read_sequence_costs(settings.matrix, alphabet, opening)
    return Costs.uniform(alphabet, substitution, indel, opening)


def exact(number: Fraction | float) -> Fraction:
    """A float stands for the decimal that it prints as."""
    return Fraction(str(number))
