"""Aligned partitions side by side, in every format.

`alignment_files(dataset.taxa, aligned_blocks(dataset, matrices))` gives every file by name, as
pieces of text that are made as they are written.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from gtap.data.named_tree import NamedTree
from gtap.io.write.blocks import (
    AlignedBlock,
    aligned_blocks,
    by_data_type,
    placed,
    side_by_side,
    single_symbols,
)
from gtap.io.write.fasta import fasta_records
from gtap.io.write.mrbayes import mrbayes
from gtap.io.write.names import mrbayes_names, phylip_names, plain_names, tnt_names
from gtap.io.write.nexus import nexus
from gtap.io.write.table import tsv
from gtap.io.write.tnt import tnt
from gtap.io.write.trees import newick

__all__ = ["AlignedBlock", "aligned_blocks", "alignment_files", "concatenated"]

IQTREE_TYPES = {"dna": "DNA", "protein": "AA", "standard": "MORPH"}


def concatenated(taxa: Sequence[str], blocks: Sequence[AlignedBlock]) -> dict[str, str]:
    """Each taxon's row, one symbol a cell, with `?` where it lacks a block or is polymorphic."""
    return dict(_records(taxa, blocks))


def _records(taxa: Sequence[str], blocks: Sequence[AlignedBlock]) -> Iterator[tuple[str, str]]:
    """Numbers are left out, unless there is nothing else."""
    if symbols := [block for block in blocks if not block.is_continuous]:
        rows = map(single_symbols, side_by_side(block.filled_rows() for block in symbols))
    else:
        rows = map(str, side_by_side((block.filled_rows() for block in blocks), " "))
    return zip(taxa, rows, strict=True)


def alignment_files(
    taxa: Sequence[str], blocks: Sequence[AlignedBlock], trees: Mapping[str, NamedTree] = {}
) -> dict[str, Iterable[str]]:
    """The text of `alignment.fasta`, `.nex`, `.tnt` and `.phy`, and of `partitions.nex`.

    PHYLIP holds one data type, so several give `alignment.dna.phy` and the like. Where a program
    needs other names, `names.tsv` lists them, and the `trees` are written with PHYLIP's too.
    """
    spellings = {
        "phylip": phylip_names(taxa),
        "tnt": tnt_names(taxa),
        "mrbayes": mrbayes_names(taxa),
    }
    files: dict[str, Iterable[str]] = {
        "alignment.fasta": fasta_records(_records(taxa, blocks)),
        "alignment.nex": nexus(taxa, blocks),
        "alignment.tnt": tnt(spellings["tnt"], blocks),
    }
    symbols = [block for block in blocks if not block.is_continuous]
    groups = by_data_type(symbols)
    for datatype, group in groups.items():
        files[_phylip_file(datatype, len(groups))] = phylip(spellings["phylip"], group)
    if symbols:
        files["partitions.nex"] = iqtree_partitions(symbols)
        if len(by_data_type(blocks)) > 1 or "protein" in groups or spellings["mrbayes"] != [*taxa]:
            files["alignment.mrbayes.nex"] = mrbayes(spellings["mrbayes"], symbols)
    if symbols and spellings["phylip"] != list(taxa):
        new = dict(zip(taxa, spellings["phylip"], strict=True))
        for stem, tree in trees.items():
            names = tuple(new.get(name, name) for name in tree.names)
            files[f"{stem}.phylip.nwk"] = newick(replace(tree, names=names)) + "\n"
    rows = zip(taxa, *spellings.values(), strict=True)
    if changed := [row for row in rows if len(set(row)) > 1]:
        files["names.tsv"] = tsv(["taxon", *spellings], changed)
    return files


def phylip(names: Sequence[str], blocks: Sequence[AlignedBlock]) -> Iterator[str]:
    """Relaxed PHYLIP, which is also strict if the names have at most nine characters."""
    rows: Iterator[str] = map(single_symbols, side_by_side(b.numbered_rows() for b in blocks))
    if blocks[0].alphabet.name == "protein":
        rows = (row.replace("J", "X") for row in rows)  # RAxML does not know it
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
        source = f"{file}{IQTREE_TYPES[datatype]}, "
        lines.append(f"  charset {name} = {source}{columns.start + 1}-{columns.stop};")
    return "\n".join([*lines, "end;", ""])
