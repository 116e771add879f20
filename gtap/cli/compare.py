"""Compare strategies over data sets, costs and seeds. Given its folder again, a study goes on."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path

from gtap.cli.main import INTERRUPTED
from gtap.cli.options import add_worker_options
from gtap.cli.progress import announce_compiling, notify
from gtap.data.errors import InputError


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--config", type=Path, metavar="F.toml", help="the study; flags override it")
    add("--seeds", type=int, metavar="N", help="run seeds 1 to N")
    add("--out", type=Path, metavar="DIR", help="a new folder, or that of a study to go on with")
    add_worker_options(parser)


def run(args: Namespace) -> int:
    from gtap.cli.tasks import task_progress
    from gtap.run.batch import claimed
    from gtap.run.compare import run_study
    from gtap.run.schema import Place, checked_fields, read_record
    from gtap.run.study import STUDY, StudyConfig, stored_study_config

    if args.config:
        config = read_record(StudyConfig, args.config)
    elif args.out and (args.out / STUDY).is_file():
        config = replace(stored_study_config(args.out), jobs=None, scheduler=None)
    else:
        raise InputError("compare needs --config, or --out with the folder of a study to go on")
    flags = {key: getattr(args, key) for key in ("seeds", "out", "jobs", "scheduler")}
    given = {key: value for key, value in flags.items() if value is not None}
    config = replace(config, **checked_fields(StudyConfig, given, Place()))

    announce_compiling()
    status = 0
    with claimed(config.out, args.config.stem if args.config else "", STUDY) as folder:
        try:
            with task_progress("runs") as progress:
                run_study(config, folder, notify, progress)
        except KeyboardInterrupt:
            if not (folder / STUDY).is_file():
                raise
            status = INTERRUPTED
        summarize_study(folder)
    if status:
        notify(f"gtap: interrupted; go on with 'gtap compare --out {folder}'")
    return status


def summarize_study(folder: Path) -> None:
    """Write the tables, plots and page of the runs finished so far, and print the ranking."""
    from gtap.cli.tasks import print_written
    from gtap.report.ranking import complete_blocks, ranking
    from gtap.report.study import extent, ranking_table, study_files
    from gtap.run.folder import write_files
    from gtap.run.study import load_study

    study = load_study(folder)
    write_files(folder, files := study_files(study))
    blocks = complete_blocks(study)
    print(extent(study, blocks))
    if blocks:
        print("", ranking_table(ranking(blocks)).text(), "", sep="\n")
        print("Means ± half the 95% interval. Excess is over the shortest tree found for the same")
        print("data and costs; p is from a paired t test, adjusted for all pairs of strategies.")
    print_written(folder, files)
