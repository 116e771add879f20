"""The stages that a strategy is made of, their options, and the named strategies.

This module imports no kernel, so that a config can be checked at once.
"""

from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Literal

from gtap.data.errors import InputError

Assignment = Literal["exhaustive", "non-exhaustive", "one-directional"]


def _number(default: float | None, least: float, most: float = float("inf")) -> Any:
    return field(default=default, metadata={"range": (least, most)})


@dataclass(frozen=True)
class Stage:
    name: ClassVar[str]
    builds: ClassVar[bool] = False
    """Whether the stage makes a tree from nothing. The first stage must, and no other may."""

    def __post_init__(self) -> None:
        for option in fields(self):
            value = getattr(self, option.name)
            least, most = option.metadata.get("range", (None, None))
            if least is not None and value is not None and not least <= value <= most:
                allowed = f"{least:g} or more" if most == float("inf") else f"{least:g} to {most:g}"
                raise InputError(f"{self.name}: {option.name} must be {allowed}, not {value}")


@dataclass(frozen=True)
class Wagner(Stage):
    """Add the taxa one at a time, each where it costs least."""

    name = "wagner"
    builds = True
    order: Literal["random", "mst"] = "random"
    lookahead: int = _number(1, 1)
    unions: bool = True
    threshold: float = _number(1.17, 0)
    union_size: int = _number(12, 3)
    one_directional: bool = False


@dataclass(frozen=True)
class NeighbourJoining(Stage):
    """Neighbour joining on edit distances, on corrected ones, or on shared words."""

    name = "nj"
    builds = True
    distance: Literal["edit", "corrected", "words"] = "edit"


@dataclass(frozen=True)
class RandomTree(Stage):
    name = "random"
    builds = True


@dataclass(frozen=True)
class GivenTree(Stage):
    """The user's starting trees; replicates take them in turn."""

    name = "given"
    builds = True
    one_pass: bool = False


@dataclass(frozen=True)
class QuickStart(Stage):
    """A Wagner build. On many taxa the first replicate swaps a neighbour-joining tree before it,
    so that a short time limit still ends with a good tree."""

    name = "quick-start"
    builds = True


@dataclass(frozen=True)
class Profiles(Stage):
    """A tree from corrected distances, with ancestors read off an alignment by likelihood profiles.

    Each further round takes the distances from the last alignment, and aligns on their tree.
    """

    name = "profiles"
    builds = True
    rounds: int = _number(3, 1)


@dataclass(frozen=True)
class MixedStart(Stage):
    """The first replicate tries distance trees with DO's ancestors and with the profiles'. The
    others take resampled distance trees and Wagner builds in turn."""

    name = "mixed-start"
    builds = True


@dataclass(frozen=True)
class Grow(Stage):
    """Build the tree of a `sample` of the taxa, and take the others in by rounds of sectors."""

    name = "grow"
    builds = True
    sample: int = _number(300, 4)
    divergent_sample: int = _number(2000, 4)


@dataclass(frozen=True)
class Swap(Stage):
    """Branch swapping under Direct Optimization, until no move shortens the tree."""

    name = "swap"
    moves: Literal["tbr", "spr"] = "tbr"
    break_order: Literal["longest", "random"] = "longest"
    join_order: Literal["union", "random"] = "union"
    pruning: bool = True
    threshold: float = _number(1.17, 0)
    union_size: int = _number(12, 3)
    join_limit: int | None = _number(None, 0)
    reroot_limit: int | None = _number(None, 0)
    assignment: Assignment = "exhaustive"
    distance: int = _number(1, 0)


@dataclass(frozen=True)
class Sectors(Swap):
    """Swap inside one sector of the tree at a time."""

    name = "sectors"
    choice: Literal["random", "consensus"] = "random"
    size: int = _number(20, 2)
    rounds: int = _number(10, 1)
    cutoff: float = _number(0.85, 0.5, 1)


@dataclass(frozen=True)
class Anneal(Swap):
    """Random moves that may lengthen the tree, at temperature * exp(-trees / coefficient).

    Once that is too cold to matter, it swaps to a local optimum.
    """

    name = "anneal"
    temperature: float = _number(5.0, 0.001)
    coefficient: float = _number(250.0, 1)


@dataclass(frozen=True)
class Reconstruct(Stage):
    """Keep the topology, and take a scoring method's ancestors if they are shorter."""

    name = "ancestors"
    method: str = "realign"


@dataclass(frozen=True)
class Realign(Stage):
    """Shorten the ancestors on a fixed topology, until `patience` passes gain nothing."""

    name = "realign"
    patience: int = _number(8, 1)


@dataclass(frozen=True)
class ScreenedSwap(Stage):
    """TBR that ranks joins by parsimony on the implied alignment and realigns the best few."""

    name = "screened-swap"
    candidates: int = _number(3, 1, 64)


@dataclass(frozen=True)
class Ratchet(Stage):
    """Disturb the tree and swap again, until `patience` rounds gain nothing."""

    name = "ratchet"
    patience: int = _number(10, 1)


@dataclass(frozen=True)
class Drift(Stage):
    """Cycles of screened swaps that cool from hot to cold, each `growth` times the last."""

    name = "drift"
    sweeps: int = _number(16, 1)
    growth: float = _number(1.5, 1, 4)
    cycles: int = _number(6, 1)
    patience: int = _number(2, 1)
    heat: float = _number(1.5, 0.01)
    cold: float = _number(0.8, 0.01)
    loosen: float = _number(0.0, 0, 2)
    least_gain: float = _number(0.0, 0, 1)
    idle_work: float | None = _number(None, 0)


@dataclass(frozen=True)
class Reprofile(Stage):
    """Align anew by likelihood profiles on the present tree, swap, and fuse with the old result."""

    name = "reprofile"


@dataclass(frozen=True)
class Fuse(Stage):
    """Exchange clades with the best trees of earlier replicates."""

    name = "fuse"


@dataclass(frozen=True)
class SectorSearch(Stage):
    """Cut the tree into sectors with a fixed rim, search them side by side, and cut it anew."""

    name = "sector-search"
    size: int = _number(200, 2)
    sweeps: int = _number(0, 0)
    growth: float = _number(1.0, 1, 4)
    regraft: bool = True
    rounds: int = _number(10, 1)
    patience: int = _number(1, 1)
    least_gain: float = _number(0.0001, 0, 1)


@dataclass(frozen=True)
class SectorRealign(Stage):
    """Realign on a fixed topology, with sectors and batches of loci side by side."""

    name = "sector-realign"
    size: int = _number(100, 2)
    passes: int = _number(2, 1)
    rounds: int = _number(4, 1)
    patience: int = _number(1, 1)
    least_gain: float = _number(0.0001, 0, 1)


def divides(stage: Stage) -> bool:
    """Whether the stage hands its work out as tasks, and never holds the whole tree in columns."""
    given = isinstance(stage, GivenTree) and stage.one_pass
    return given or isinstance(stage, Grow | SectorSearch | SectorRealign)


Strategy = tuple[Stage, ...]

STAGES: dict[str, type[Stage]] = {
    stage.name: stage
    for stage in (
        *(Wagner, NeighbourJoining, RandomTree, GivenTree, QuickStart, Profiles, MixedStart),
        *(Swap, Sectors, Anneal, Reconstruct, Realign, ScreenedSwap, Ratchet, Drift),
        *(Reprofile, Fuse, Grow, SectorSearch, SectorRealign),
    )
}

STRATEGIES: dict[str, Strategy] = {
    "auto": (
        MixedStart(),
        ScreenedSwap(),
        Drift(20, 4.0, cycles=4, heat=2.2, cold=0.3, loosen=1.0, least_gain=0.0005),
        Drift(16, 1.0, cycles=100, patience=25, heat=1.0, cold=0.2, loosen=1.0, idle_work=4.0),
        Fuse(),
        Drift(80, 4.0, cycles=3, patience=1, cold=0.3, loosen=1.0, least_gain=0.0005),
        Realign(),
    ),
    "classic": (Wagner(), Swap()),
}

DIVIDED: Strategy = (
    Grow(),
    SectorSearch(rounds=6, least_gain=0.0002),
    SectorSearch(sweeps=12, growth=1.5, regraft=False, rounds=6),
)
"""What `auto` stands for on large data."""
