"""Makes a partition of continuous characters from a cut of a file."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from gtap.data.continuous import Scale, range_cells
from gtap.data.dataset import StaticPartition
from gtap.data.errors import InputError
from gtap.io.assemble.cells import exact
from gtap.io.assemble.cuts import Cut


def continuous_partition(
    cut: Cut, rows: Sequence[int | None], notices: list[str]
) -> StaticPartition:
    """`rows` gives each taxon's row in the file."""
    document, settings = cut.document, cut.settings
    if settings.kind == "unaligned" or settings.ordering == "unordered":
        raise InputError(f"{document.path}: {cut.name} is continuous, so static and additive")
    if not document.step_matrices.keys().isdisjoint(cut.columns):
        notices.append(f"{document.path}: continuous characters take no step matrix")
    ranges = {point: document.measures[point] for point in set("".join(cut.texts)) - {"?"}}
    scale = Scale(
        values=tuple(sorted({end for ends in ranges.values() for end in ends} or [Fraction(0)]))
    )
    rank = {value: place for place, value in enumerate(scale.values)}
    ends = np.array([[rank[end] for end in each] for each in ranges.values()], int).reshape(-1, 2)
    codes = dict(zip(ranges, range_cells(*ends.T).tolist(), strict=True)) | {"?": scale.any_state}
    texts = ("?" * len(cut.columns) if row is None else cut.texts[row] for row in rows)
    cells = np.array([[codes[point] for point in text] for text in texts], np.int64)
    weights = tuple(map(document.weight_of, cut.columns))
    return StaticPartition(cut.name, scale, cells, weights, weight=exact(settings.weight))
