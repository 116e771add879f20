"""What a search's strategy and effort come to where the config leaves them open."""

from dataclasses import replace

from gtap.data.dataset import Dataset
from gtap.run.config.settings import Config
from gtap.run.engine.budget import DEFAULT_REPLICATES
from gtap.search.size import suited
from gtap.search.stages import Strategy


def suit_to_data(strategy: Strategy, config: Config, dataset: Dataset) -> tuple[Strategy, Config]:
    """On large data `auto` divides its work, and runs once: there, replicates never agree."""
    timed = bool(config.time_limit and not config.replicates)
    stages = suited(strategy, dataset, timed) if config.strategy == "auto" else strategy
    if config.replicates or config.time_limit or (config.strategy == "auto" and stages == strategy):
        return stages, config
    return stages, replace(config, replicates=1 if stages != strategy else DEFAULT_REPLICATES)
