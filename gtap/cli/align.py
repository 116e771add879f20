"""Align sequences without a given tree, by Steiner sequences on a spanning tree (GESTALT)."""

from argparse import ArgumentParser, Namespace

from gtap.cli.bound import TRIPLES_HELP, print_bounds
from gtap.cli.options import add_data_options, add_output_options, config_from
from gtap.cli.progress import announce_compiling, length_text, notify
from gtap.data.errors import InputError


def add_arguments(parser: ArgumentParser) -> None:
    add_data_options(parser)
    add = parser.add_argument_group("alignment").add_argument
    add(
        "--objective",
        choices=["sum-of-pairs", "tree"],
        default="sum-of-pairs",
        help="the cost over all pairs of sequences, or the tree's length (default: %(default)s)",
    )
    add("--exact", action="store_true", help="find exact Steiner sequences, which is slower")
    add("--triples", type=int, default=0, metavar="N", help=TRIPLES_HELP)
    add("--seed", type=int, metavar="N", help="for the draws of the bound (default: 1)")
    add_output_options(parser)


def run(args: Namespace) -> None:
    if args.collapse and args.objective != "tree":
        raise InputError("--collapse needs --objective tree; a guide tree has no edge lengths")
    config = config_from(args)

    from gtap.analyses.align import align

    announce_compiling()
    folder, cost, bounds = align(config, args.objective, args.exact, args.triples, notify)
    if args.objective == "tree":
        print(f"Length {length_text(cost)}, certified. 'gtap search' looks for shorter trees.")
        print_bounds(cost, bounds, "the optimum for this tree", folder)
    else:
        print(f"Sum of pairs {length_text(cost)}.")
        print_bounds(cost, bounds, "the least sum of pairs", folder)
