"""The stages that read ancestors off an alignment by likelihood profiles."""

from contextlib import suppress

from gtap.ancestors.assign import do_ancestors, with_static
from gtap.ancestors.from_alignment import read_ancestors
from gtap.ancestors.solution import Ancestors
from gtap.search.build.builds import allowed, build_nj, build_wagner
from gtap.search.build.guides import Guided, OutOfTime, guides_of
from gtap.search.build.quick_start import quick_start
from gtap.search.screened.climber import Climber
from gtap.search.screened.fuse import fuse_with
from gtap.search.stages import MixedStart, NeighbourJoining, Profiles, QuickStart, Reprofile, Wagner
from gtap.search.step import Step
from gtap.tree.splits import central_edge
from gtap.tree.topology import Tree

_ROUNDS = 3


def build_profiles(step: Step, options: Profiles) -> bool:
    """A step per round."""
    rounds = step.replicate.step + 1
    try:
        step.offer(*_read(step, guides_of(step).after(rounds, step.must_hurry)))
    except OutOfTime:
        if step.replicate.best is None:
            build_nj(step, NeighbourJoining("words"))
    return rounds >= options.rounds


def reprofile(step: Step, _: Reprofile) -> bool:
    with suppress(OutOfTime):
        guides = guides_of(step)
        guided = guides.realigned(guides.after(1, step.must_hurry), step.best.tree, step.must_hurry)
        _swap_and_fuse(step, *_read(step, guided))
    return True


def mixed_start(step: Step, _: MixedStart) -> bool:
    if not step.tools.objective.loci:
        return quick_start(step, QuickStart())
    index, done = step.replicate.index, step.replicate.step
    with suppress(OutOfTime):
        guides = guides_of(step)
        if index == 0 and done == 0:
            return not build_nj(step, NeighbourJoining("words"))
        if index == 0 and done == 1:
            tree = allowed(step, guides.first_tree(step.must_hurry))
            dataset, root = step.problem.dataset, central_edge(tree)
            _swap_and_fuse(step, tree, do_ancestors(dataset, step.directed(tree), root))
            return False
        if index == 0:
            _swap_and_fuse(step, *_read(step, guides.after(done - 1, step.must_hurry)))
            return done > _ROUNDS
        if index % 2:
            last = guides.after(_ROUNDS, step.must_hurry)
            tree = guides.tree_from(last, step.must_hurry, step.rng)
            step.offer(*_read(step, guides.realigned(last, tree, step.must_hurry)))
            return True
    return index > 0 and build_wagner(step, Wagner())


def _read(step: Step, guided: Guided) -> tuple[Tree, Ancestors]:
    tree, loci = (
        allowed(step, guided.tree),
        zip(guides_of(step).loci, guided.alignments, strict=True),
    )
    ancestors = [read_ancestors(locus.sequences, rows, tree) for locus, rows in loci]
    return tree, with_static(step.problem.dataset, tree, ancestors)


def _swap_and_fuse(step: Step, tree: Tree, ancestors: Ancestors) -> None:
    best, climber = step.best, Climber(step, tree, ancestors)
    climber.descend()
    fuse_with(step, best, climber.offer())
