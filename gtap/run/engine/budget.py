"""How long a search goes on."""

from dataclasses import dataclass

import numpy as np

from gtap.run.engine.ledger import Outcome

DEFAULT_REPLICATES = 4
"""For a strategy other than `auto`, when no limit is given."""
FEWEST = 4
HITS = 3
PATIENCE = 4


@dataclass(frozen=True)
class Budget:
    """The first limit reached ends the search. With neither, it ends when `converged` says so."""

    seed: int
    replicates: int | None = None
    time_limit: float | None = None

    @property
    def counted(self) -> bool:
        """Whether every replicate is to be the same however the run is scheduled."""
        return self.replicates is not None or self.time_limit is None

    @property
    def open_ended(self) -> bool:
        return self.replicates is None and self.time_limit is None

    def replicate_seed(self, index: int) -> int:
        return int(np.random.SeedSequence([self.seed, index]).generate_state(1)[0])


def converged(closed: list[Outcome]) -> str | None:
    """Why these replicates are enough, if they are."""
    if len(closed) < FEWEST:
        return None
    lengths = [outcome.length for outcome in closed]
    best = min(lengths)
    if lengths.count(best) >= HITS:
        return f"the best length was reached at least {HITS} times"
    if len(lengths) - lengths.index(best) > PATIENCE:
        return f"{PATIENCE} replicates in a row found nothing shorter"
    return None
