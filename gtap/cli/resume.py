"""Go on with a search that was interrupted or killed, or give a finished one more to do."""

from argparse import ArgumentParser, Namespace
from contextlib import closing
from pathlib import Path

from gtap.cli.options import add_worker_options
from gtap.cli.progress import SearchProgress, announce_compiling, notify


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="the folder of a search")
    group = parser.add_argument_group(
        "new limits", "These count what is already done, and replace both earlier limits."
    )
    group.add_argument("--replicates", type=int, metavar="N", help="replicates in all")
    group.add_argument("--time-limit", type=float, metavar="SECONDS", help="search time in all")
    add_worker_options(parser)


def run(args: Namespace) -> int:
    from gtap.cli.summary import summarize
    from gtap.run.search import resume_search

    announce_compiling()
    with closing(SearchProgress()) as progress:
        finished = resume_search(
            args.folder,
            notify,
            progress,
            replicates=args.replicates,
            time_limit=args.time_limit,
            jobs=args.jobs,
            scheduler=args.scheduler,
        )
    return summarize(finished)
