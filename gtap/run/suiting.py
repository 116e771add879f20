"""What a search's strategy and effort come to where the config leaves them open."""

from dataclasses import replace

from gtap.data.dataset import Dataset
from gtap.data.errors import InputError
from gtap.run.config.settings import Config
from gtap.run.engine.budget import DEFAULT_REPLICATES
from gtap.run.engine.ledger import horizon
from gtap.search.size import suited
from gtap.search.stages import Sectors, Strategy, needs_pool


def suit_to_data(strategy: Strategy, config: Config, dataset: Dataset) -> tuple[Strategy, Config]:
    """On large data `auto` divides its work, and runs once: there, replicates never agree."""
    timed = bool(config.time_limit and not config.replicates)
    stages = suited(strategy, dataset, timed) if config.strategy == "auto" else strategy
    if config.replicates or config.time_limit or (config.strategy == "auto" and stages == strategy):
        chosen = config
    else:
        chosen = replace(config, replicates=1 if stages != strategy else DEFAULT_REPLICATES)
    consults = any(isinstance(stage, Sectors) and needs_pool(stage) for stage in stages)
    if consults and chosen.replicates and not horizon(chosen.replicates - 1):
        raise InputError(
            "sectors: choice 'earlier' consults the first four replicates, so ask for more than"
            " four, or give a time limit alone"
        )
    return stages, chosen
