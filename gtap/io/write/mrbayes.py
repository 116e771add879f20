"""Writes aligned blocks in MrBayes's dialect of NEXUS: one matrix, whatever its data types."""

from collections.abc import Iterator, Sequence

from gtap.io.read.ranges import spell
from gtap.io.write.blocks import AlignedBlock, by_data_type, placed, side_by_side
from gtap.io.write.names import mrbayes_names


def mrbayes(names: Sequence[str], blocks: Sequence[AlignedBlock]) -> Iterator[str]:
    return (f"{line}\n" for line in _lines(names, blocks))


def _lines(names: Sequence[str], blocks: Sequence[AlignedBlock]) -> Iterator[str]:
    groups = by_data_type(blocks)
    places = placed([block for group in groups.values() for block in group])
    types = {block.alphabet.name: list[int]() for block, _ in places}
    for block, columns in places:
        types[block.alphabet.name] += [columns.start + 1, columns.stop]
    listed = ",".join(f"{name}:{ends[0]}-{ends[-1]}" for name, ends in types.items())
    datatype = f"mixed({listed})" if len(types) > 1 else next(iter(types))
    yield from ["#NEXUS", "", "begin data;"]
    yield f"  dimensions ntax={len(names)} nchar={places[-1][1].stop};"
    yield from [f"  format datatype={datatype} missing=? gap=-;", "  matrix"]
    rows, margin = side_by_side(_rows(block) for block, _ in places), max(map(len, names))
    yield from (f"{name:{margin}}  {row}" for name, row in zip(names, rows, strict=True))
    yield from ["  ;", "end;", "", "begin mrbayes;"]
    sets = mrbayes_names([f"part_{block.name}" for block, _ in places])
    for name, (_, columns) in zip(sets, places, strict=True):
        yield f"  charset {name} = {spell(columns)};"
    if len(sets) > 1:
        yield from [
            f"  partition parts = {len(sets)}: {', '.join(sets)};",
            "  set partition = parts;",
        ]
    static = [(block.static, columns) for block, columns in places if block.static]
    if ordered := [columns[k] for each, columns in static for k in each.additive]:
        yield f"  ctype ordered: {spell(ordered)};"
    weights = (
        pair for each, own in static for pair in zip(own, each.character_weights, strict=True)
    )
    if inactive := [column for column, weight in weights if not weight]:
        yield f"  exclude {spell(inactive)};"
    yield "end;"


def _rows(block: AlignedBlock) -> Iterator[str]:
    if block.alphabet.name != "protein":
        return block.numbered_rows()
    sets = {ord(code): f"{{{states}}}" for code, states in block.alphabet.ambiguities.items()}
    return (row.translate(sets | {ord("X"): "X"}) for row in block.numbered_rows())
