"""Flags that several commands share. Each flag's `dest` is the config key that it overrides."""

from argparse import ArgumentParser, Namespace
from dataclasses import fields
from pathlib import Path

from gtap.run.config.settings import Config, read_config


def add_data_options(parser: ArgumentParser) -> None:
    """The input files and how to treat them."""
    parser.add_argument(
        "input",
        nargs="*",
        type=Path,
        metavar="INPUT",
        help="data files or folders of them, joined by taxon name",
    )
    group = parser.add_argument_group("data")
    add = group.add_argument
    add("--config", type=Path, metavar="F.toml", help="settings; flags override them")
    add(
        "--costs",
        metavar="S,I,O",
        help="a substitution costs S, and a gap of length k costs O + k*I (default: 1,1,0)",
    )
    add("--matrix", type=Path, metavar="FILE", help="a POY cost matrix, in place of --costs")
    add("--opening", type=float, metavar="O", help="the gap opening cost to go with --matrix")
    add("--prealigned", action="store_true", default=None, help="keep the input's alignment")
    add(
        "--gaps",
        choices=["missing", "state"],
        help="what a gap is in prealigned data (default: missing)",
    )
    add(
        "--free-ends",
        action="store_true",
        default=None,
        help="a short sequence's missing ends are unknown, not deleted",
    )
    add("--exclude", action="append", metavar="TAXON", help="leave a taxon out; may be repeated")


def add_worker_options(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("workers").add_argument
    add("--jobs", type=int, metavar="N", help="how many run at once (default: every core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster, as tcp://host:8786")


def add_output_options(parser: ArgumentParser) -> None:
    """Where a result goes, and how its trees are written."""
    add = parser.add_argument_group("output").add_argument
    add("--out", type=Path, metavar="DIR", help="a new or empty folder (default: one under runs/)")
    add("--outgroup", action="append", metavar="TAXON", help="root trees here; may be repeated")
    add("--collapse", action="store_true", default=None, help="collapse edges of length 0")


def config_from(args: Namespace) -> Config:
    """The config file, if one was given, under whichever of its keys the command has flags for."""
    flags = {option.name: getattr(args, option.name, None) for option in fields(Config)}
    return read_config(getattr(args, "config", None), **flags)
