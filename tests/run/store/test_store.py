"""Folders that earlier releases wrote. They are never written anew: a new format adds one."""

import shutil
from pathlib import Path

import pytest

import gtap
from gtap.run.store.folder import FORMAT_VERSION
from gtap.run.store.state import load_run

FOLDERS = Path(__file__).parent / "folders"


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_stored_folder_opens_verifies_and_resumes(cli, tmp_path, monkeypatch, version):
    """Each is of two partitions and a constraint, and was interrupted in its third replicate."""
    folder = shutil.copytree(FOLDERS / f"format-{version}", tmp_path / "run")
    run = load_run(folder)
    assert (run.dataset.taxa, run.best.partition_lengths) == (tuple("abcdef"), (13, 5))
    assert run.problem.constraint == (0b10111, {0b10100})
    assert [outcome.finished for outcome in run.replicates] == [True, True, False]
    assert cli("verify", folder).status == 0

    monkeypatch.setattr(gtap, "__version__", "1000.0")
    done = cli("resume", folder)
    assert done.status == 0
    assert "unfinished replicates start anew" in done.err
    run = load_run(folder)
    assert [outcome.finished for outcome in run.replicates] == [True] * 3
    assert run.best.length <= 18
    assert cli("verify", folder).status == 0
