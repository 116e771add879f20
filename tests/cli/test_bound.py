import json
import subprocess
import sys
from pathlib import Path

import pytest

from gtap.io.write.fasta import fasta
from gtap.io.write.table import read_tsv
from tests.exhaustive import padded

SEQUENCES = {"a": "ACGTACGGT", "b": "ACGTCGGT", "c": "AGGTACCT", "d": "TGGAACCTT", "e": "TGCAACN"}


@pytest.fixture
def files(tmp_path):
    (tmp_path / "in.fasta").write_text("".join(f">{n}\n{s}\n" for n, s in SEQUENCES.items()))
    (tmp_path / "t.nwk").write_text("((a,b),c,(d,e));")
    return tmp_path / "in.fasta", "--tree", tmp_path / "t.nwk", "--out", tmp_path / "out"


def result_of(files):
    return json.loads((files[-1] / "result.json").read_text())


def test_every_bound_and_the_gap_are_shown_and_the_folder_verifies(cli, files):
    done = cli("bound", *files, "--costs", "2,1.5,1")
    result = result_of(files)
    assert (done.status, result["command"]) == (0, "bound")
    bounds, cost = result["bounds"], result["cost"]
    assert 0 < bounds["lifted"] <= bounds["paths"] == result["lower_bound"] < cost
    assert 0 < bounds["uniform-lifted"] <= bounds["paths"]
    percent = float(done.out.split("at most ")[1].split("% above the optimum for this tree")[0])
    assert 0 <= percent - 100 * (cost / result["lower_bound"] - 1) < 0.1
    assert cli("verify", files[-1]).status == 0


def test_triples_raise_the_bound(cli, files):
    assert cli("bound", *files, "--triples", 6).status == 0
    result = result_of(files)
    assert result["bounds"]["paths"] < result["bounds"]["triples"] <= result["cost"]
    assert result["lower_bound"] == result["bounds"]["triples"]


def test_free_ends_are_bounded_as_if_padded(cli, files):
    reads = {"a": "ACGTACGGT", "b": "GTCGGT", "c": "AGGTACC", "d": "TGGAACCTT", "e": "GCAAC"}
    files[0].write_text(fasta(reads))
    assert cli("bound", *files, "--free-ends", "--triples", 10).status == 0
    free = result_of(files)
    assert 0 < free["lower_bound"] <= free["cost"]
    files[0].write_text(fasta(dict(zip(reads, padded(list(reads.values())), strict=True))))
    again = (*files[:-1], files[-1].with_name("padded"))
    assert cli("bound", *again, "--triples", 10).status == 0
    assert result_of(again)["bounds"] == free["bounds"]


@pytest.mark.parametrize("flags", [("--triples", -1), ("--method", "best")])
def test_bad_flags_leave_nothing_behind(cli, files, flags):
    assert cli("bound", *files, *flags).status == 2
    assert not files[-1].exists()


@pytest.mark.parametrize("method", ["lifted", "steiner", "iterative-exact"])
def test_scores_agree_with_an_independent_recount(cli, files, shared, method):
    assert cli("score", *files, "--method", method, "--costs", "2,1,1").status == 0
    paths = [files[0], files[-1] / "best.nwk", files[-1] / "ancestors.fasta"]
    command = [sys.executable, shared / "recount.py", *paths, "--costs", "2,1,1"]
    assert float(subprocess.check_output(command)) == result_of(files)["cost"]


def test_a_method_can_end_a_search(cli, tmp_path):
    config, out = tmp_path / "search.toml", tmp_path / "out"
    config.write_text('strategy = ["random", { stage = "ancestors", method = "iterative-exact" }]')
    data = Path(__file__).parents[2] / "configs/data/example.fasta"
    flags = ["--config", config, "--replicates", 1, "--jobs", 1, "--seed", 1, "--out", out]
    assert cli("search", data, *flags).status == 0
    row = read_tsv(out / "replicates.tsv")[0]
    assert float(row["length"]) == float(row["length_2_ancestors"]) < float(row["length_1_random"])
    assert cli("verify", out).status == 0
