"""Files as the first release wrote them, which every later one must open."""

import shutil
from pathlib import Path

from gtap.io.write.table import read_tsv

FOLDERS = Path(__file__).parent / "folders"


def test_a_stored_study_is_reported(cli, tmp_path):
    folder = shutil.copytree(FOLDERS / "study-1", tmp_path / "study")
    assert cli("report", folder).status == 0
    means = {row["strategy"]: row["length"] for row in read_tsv(folder / "summary.tsv")}
    assert means == {"wagner": "26", "random": "30.5"}
    (folder / "runs/made/own/random/seed2/trial.json").write_text("{")
    assert "trial.json is damaged" in cli("report", folder).err


def test_stored_support_is_kept(cli, tmp_path):
    folder = shutil.copytree(FOLDERS.parents[1] / "run/store/folders/format-1", tmp_path / "run")
    (folder / "support").mkdir()
    shutil.copy(FOLDERS / "support-1.json", folder / "support/state.json")
    assert cli("support", folder, "--consensus").status == 0
    values = [(row["bremer"], row["bootstrap"]) for row in read_tsv(folder / "support.tsv")]
    assert values == [("5", "100"), ("0", "0"), ("0", "50")]
