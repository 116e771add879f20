"""Aligned partitions side by side, in every format.

`alignment_files(dataset.taxa, aligned_blocks(dataset, matrices))` gives every file by name, as
pieces of text that are made as they are written.
"""

from collections.abc import Iterable, Iterator, Sequence

from gtap.io.write.blocks import (
    AlignedBlock,
    aligned_blocks,
    by_data_type,
    placed,
    plain_names,
    side_by_side,
    single_symbols,
)
from gtap.io.write.fasta import fasta_records
from gtap.io.write.nexus import nexus
from gtap.io.write.table import tsv
from gtap.io.write.tnt import tnt

__all__ = ["AlignedBlock", "aligned_blocks", "alignment_files", "concatenated"]

_UNSAFE_IN_PHYLIP = r"\s"
_UNSAFE_IN_TNT = r"[\s;]|^&"
_IQTREE_TYPES = {"dna": "DNA", "protein": "AA", "standard": "MORPH"}


def concatenated(taxa: Sequence[str], blocks: Sequence[AlignedBlock]) -> dict[str, str]:
    """Each taxon's row, one symbol a cell, with `?` where it lacks a block or is polymorphic."""
    return dict(_records(taxa, blocks))


def _records(taxa: Sequence[str], blocks: Sequence[AlignedBlock]) -> Iterator[tuple[str, str]]:
    rows = side_by_side(block.filled_rows() for block in blocks)
    return zip(taxa, map(single_symbols, rows), strict=True)


def alignment_files(
    taxa: Sequence[str], blocks: Sequence[AlignedBlock]
) -> dict[str, Iterable[str]]:
    """The text of `alignment.fasta`, `.nex`, `.tnt` and `.phy`, and of `partitions.nex`.

    PHYLIP holds one data type, so several give `alignment.dna.phy` and the like. Neither it nor
    TNT can hold a name with a space; where there is one, `names.tsv` says what stands for it.
    """
    phylip_names = plain_names(taxa, _UNSAFE_IN_PHYLIP)
    tnt_names = plain_names(taxa, _UNSAFE_IN_TNT)
    files: dict[str, Iterable[str]] = {
        "alignment.fasta": fasta_records(_records(taxa, blocks)),
        "alignment.nex": nexus(taxa, blocks),
        "alignment.tnt": tnt(tnt_names, blocks),
    }
    groups = by_data_type(blocks)
    for datatype, group in groups.items():
        files[_phylip_file(datatype, len(groups))] = phylip(phylip_names, group)
    files["partitions.nex"] = iqtree_partitions(blocks)
    names = zip(taxa, phylip_names, tnt_names, strict=True)
    if changed := [spellings for spellings in names if len(set(spellings)) > 1]:
        files["names.tsv"] = tsv(["taxon", "phylip", "tnt"], changed)
    return files


def phylip(names: Sequence[str], blocks: Sequence[AlignedBlock]) -> Iterator[str]:
    """Relaxed PHYLIP, which is also strict if the names have at most nine characters."""
    rows = map(single_symbols, side_by_side(block.numbered_rows() for block in blocks))
    margin = max(9, *map(len, names))
    yield f"{len(names)} {sum(block.width for block in blocks)}\n"
    yield from (f"{name:{margin}} {row}\n" for name, row in zip(names, rows, strict=True))


def _phylip_file(datatype: str, types: int) -> str:
    return "alignment.phy" if types == 1 else f"alignment.{datatype}.phy"


def iqtree_partitions(blocks: Sequence[AlignedBlock]) -> str:
    """For `iqtree2 -p partitions.nex`. With one data type, add `-s` and any of the alignments."""
    groups = by_data_type(blocks)
    places = [place for group in groups.values() for place in placed(group)]
    names = plain_names([block.name for block, _ in places], r"[^A-Za-z0-9_.]")
    lines = ["#nexus", "begin sets;"]
    for name, (block, columns) in zip(names, places, strict=True):
        datatype = block.alphabet.name
        file = f"{_phylip_file(datatype, len(groups))}:" if len(groups) > 1 else ""
        source = f"{file}{_IQTREE_TYPES[datatype]}, "
        lines.append(f"  charset {name} = {source}{columns.start + 1}-{columns.stop};")
    return "\n".join([*lines, "end;", ""])
