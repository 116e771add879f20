"""The support values of a run's best tree, as far as they are known, and their files."""

import hashlib
import re
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from gtap.analyses.batch import read_record_file, write_record_file
from gtap.analyses.resample import Scheme, Unit
from gtap.data.errors import InputError
from gtap.data.named_tree import NamedTree
from gtap.io.write.table import tsv
from gtap.io.write.trees import newick
from gtap.run.store.folder import write_files
from gtap.run.store.results import shortest_trees
from gtap.run.store.state import Run
from gtap.tree.consensus import (
    consensus_tree,
    majority,
    node_clades,
    node_splits,
    split_shares,
    strict,
)
from gtap.tree.splits import from_splits, members_of, satisfies, splits

STATE, SHORTER = "support/state.json", "support/shorter.nwk"
RIVALS = "support/rivals.nwk"
SCHEMES: tuple[Scheme, ...] = ("jackknife", "bootstrap")


@dataclass
class Decay:
    """Bremer support: the lengths of the best tree, and of the shortest without each clade."""

    seed: int
    reference: Fraction
    without: dict[int, Fraction] = field(default_factory=dict)
    searched: set[int] = field(default_factory=set)
    shorter: tuple[frozenset[int], Fraction] | None = None
    """The splits and length of the shortest tree met, if it beats the reference."""

    def values(self) -> dict[int, Fraction]:
        return {side: self.without[side] - self.reference for side in self.searched}


@dataclass
class Samples:
    unit: Unit
    seed: int
    clades: dict[int, frozenset[int]] = field(default_factory=dict)
    """By the number of the sample, the splits that its shortest trees support."""

    def shares(self) -> dict[int, float]:
        return split_shares(self.clades.values())


@dataclass
class Support:
    subject: str
    """Which tree and length these values are for."""
    bremer: Decay | None = None
    samples: dict[str, Samples] = field(default_factory=dict)
    rivals: list[frozenset[int]] = field(default_factory=list)
    """The splits of further trees as short as the best, each of which made a group collapse."""
    settled: bool = False
    """Whether the search for those has ended."""

    def admit(self, run: Run, sides: frozenset[int], standing: set[int]) -> bool:
        """Take in a tree that is no longer than the best, if it lacks a split that still stands."""
        constraint, taxa = run.problem.constraint, len(run.dataset.taxa)
        if standing <= sides or (
            constraint and not satisfies(from_splits(taxa, sides), constraint)
        ):
            return False
        standing &= sides
        self.rivals.append(sides)
        return True

    def measures(self, sides: list[int]) -> dict[str, list[float | None]]:
        """Each measure that has values, for these splits; shares are in percent."""
        found: dict[str, list[float | None]] = {}
        if self.bremer and (values := self.bremer.values()):
            for rival in self.rivals:
                values |= {side: min(values[side], Fraction(0)) for side in values.keys() - rival}
            found["bremer"] = [float(values[side]) if side in values else None for side in sides]
        for scheme in SCHEMES:
            if scheme in self.samples and self.samples[scheme].clades:
                shares = self.samples[scheme].shares()
                found[scheme] = [round(100 * shares.get(side, 0), 4) for side in sides]
        return found


def shortest_splits(run: Run, support: Support) -> list[Collection[int]]:
    """The splits of each tree in trees.nwk, and of the rivals."""
    met = (node_splits(tree, run.dataset.taxa).values() for tree in shortest_trees(run))
    return [*met, *support.rivals]


def standing_splits(run: Run, support: Support) -> set[int]:
    """Those of the strict consensus."""
    return strict(split_shares(shortest_splits(run, support)))


def strict_tree(run: Run, support: Support) -> NamedTree:
    """With each group's values for its name."""
    sides, labels = node_splits(run.best_tree(), run.dataset.taxa), node_labels(run, support)
    standing = standing_splits(run, support)
    texts = {side: labels.get(node, "") for node, side in sides.items() if side in standing}
    return consensus_tree(run.dataset.taxa, texts, run.outgroup)


def subject_of(run: Run) -> str:
    sides = " ".join(map(hex, sorted(splits(run.best.tree))))
    return hashlib.sha256(f"{run.best.length} {sides}".encode()).hexdigest()


def save_support(folder: Path, support: Support) -> None:
    bremer = support.bremer
    record: dict[str, Any] = {"subject": support.subject}
    record["bremer"] = bremer and {
        "seed": bremer.seed,
        "reference": str(bremer.reference),
        "without": {hex(side): str(length) for side, length in sorted(bremer.without.items())},
        "searched": [hex(side) for side in sorted(bremer.searched)],
        "shorter": bremer.shorter
        and [str(bremer.shorter[1]), *map(hex, sorted(bremer.shorter[0]))],
    }
    # Rivals differ from one another in few splits.
    first = support.rivals[0] if support.rivals else frozenset()
    record["rivals"] = [
        [*map(hex, sorted(s ^ first if k else s))] for k, s in enumerate(support.rivals)
    ]
    record |= {"settled": support.settled, "samples": {}}
    for scheme, samples in support.samples.items():
        # Samples share most of their splits, and a split of many taxa is long.
        places = {side: place for place, side in enumerate(sorted(samples.shares()))}
        record["samples"][scheme] = {
            "unit": samples.unit,
            "seed": samples.seed,
            "splits": [hex(side) for side in places],
            "clades": {
                number: " ".join(str(places[side]) for side in sorted(sides))
                for number, sides in sorted(samples.clades.items())
            },
        }
    (folder / STATE).parent.mkdir(exist_ok=True)
    write_record_file(folder / STATE, record)


def load_support(folder: Path) -> Support | None:
    """What is stored, even if the run has found another tree since."""
    if not (folder / STATE).is_file():
        return None
    stored = read_record_file(folder / STATE)
    try:
        support = Support(stored["subject"], settled=stored.get("settled", False))
        rivals = [frozenset(int(side, 16) for side in each) for each in stored.get("rivals", ())]
        support.rivals = [*rivals[:1], *(each ^ rivals[0] for each in rivals[1:])]
        if bremer := stored["bremer"]:
            without = {int(side, 16): Fraction(n) for side, n in bremer["without"].items()}
            searched = {int(side, 16) for side in bremer["searched"]}
            support.bremer = Decay(bremer["seed"], Fraction(bremer["reference"]), without, searched)
            if bremer["shorter"]:
                length, *texts = bremer["shorter"]
                support.bremer.shorter = frozenset(int(t, 16) for t in texts), Fraction(length)
        for scheme, entry in stored["samples"].items():
            sides = [int(side, 16) for side in entry["splits"]]
            clades = {
                int(number): frozenset(sides[int(place)] for place in places.split())
                for number, places in entry["clades"].items()
            }
            support.samples[scheme] = Samples(entry["unit"], entry["seed"], clades)
    except (AttributeError, LookupError, TypeError, ValueError):
        raise InputError(f"{folder / STATE} is damaged; delete it to start anew") from None
    return support


def node_labels(run: Run, support: Support, only: str | None = None) -> dict[int, str]:
    """By node of the best tree, its values joined by slashes, in the order of `measures`."""
    sides = node_splits(run.best_tree(), run.dataset.taxa)
    columns = [
        ["?" if v is None else f"{v:.10g}" if name == "bremer" else _percent(v) for v in values]
        for name, values in support.measures(list(sides.values())).items()
        if only in (None, name)
    ]
    return dict(zip(sides, map("/".join, zip(*columns, strict=True)), strict=False))


def support_files(run: Run, support: Support) -> dict[str, str]:
    taxa, tree = run.dataset.taxa, run.best_tree()
    sides, clades = node_splits(tree, taxa), node_clades(tree, taxa)
    measures = support.measures(list(sides.values()))
    shares = split_shares(shortest_splits(run, support))

    def consensus(chosen: set[int] | frozenset[int], labels: dict[int, float] | None) -> str:
        texts = {side: _percent(100 * labels[side]) if labels else "" for side in chosen}
        return newick(consensus_tree(taxa, texts, run.outgroup)) + "\n"

    header = ["node", "size", "edge_length", "shortest_trees", *measures, "taxa"]
    rows = (
        [
            *(tree.names[node], clades[node].bit_count(), tree.lengths[node]),
            round(100 * shares[side], 4),
            *(values[row] for values in measures.values()),
            ", ".join(taxa[taxon] for taxon in members_of(clades[node])),
        ]
        for row, (node, side) in enumerate(sides.items())
    )
    files = {
        "support.nwk": _labelled(tree, node_labels(run, support)),
        "support.tsv": tsv(header, rows),
        "support/strict.nwk": consensus(strict(shares), None),
        "support/majority.nwk": consensus(majority(shares), shares),
    }
    if support.rivals:
        files[RIVALS] = "".join(consensus(each, None) for each in support.rivals)
    if support.bremer and support.bremer.shorter:
        files[SHORTER] = consensus(support.bremer.shorter[0], None)
    for name in measures:
        files[f"support/{name}.nwk"] = _labelled(tree, node_labels(run, support, name))
        if samples := support.samples.get(name):
            found = samples.shares()
            files[f"support/{name}_majority.nwk"] = consensus(majority(found), found)
            trees = (consensus(each, None) for _, each in sorted(samples.clades.items()))
            files[f"support/{name}_samples.nwk"] = "".join(trees)
    return files


def write_support(run: Run, support: Support) -> list[str]:
    """Store the values, and bring the files up to date. Gives their names."""
    assert run.folder is not None
    save_support(run.folder, support)
    write_files(run.folder, files := support_files(run, support))
    kinds = (f"{scheme}{kind}" for scheme in SCHEMES for kind in ("", "_majority", "_samples"))
    for name in {f"support/{stem}.nwk" for stem in ("bremer", "shorter", "rivals", *kinds)} - set(
        files
    ):
        (run.folder / name).unlink(missing_ok=True)  # of an earlier tree or seed
    return list(files)


def _percent(value: float) -> str:
    """Whole, but 100 only if it is."""
    return "100" if value == 100 else str(min(99, round(value)))


def _labelled(tree: NamedTree, labels: dict[int, str]) -> str:
    leaves = set(tree.leaves())
    names = (name if n in leaves else labels.get(n, "") for n, name in enumerate(tree.names))
    # Viewers take a quoted label for a name, and only a bare one for support values.
    text = newick(replace(tree, names=tuple(names)))
    return re.sub(r"\)'([-\d?][-+e\d./?]*)':", r")\1:", text) + "\n"
