import json

import pytest

from gtap.io.write.table import read_tsv

SPACER = "TGCATGCA"


@pytest.fixture
def analyse(cli, tmp_path):
    """Two transitions group a with b. In another file, one transversion groups a with c."""
    for name, columns in (("ts", ["AA", "AA", "GG", "GG"]), ("tv", "ACAC")):
        records = zip("abcd", columns, strict=True)
        text = "".join(f">{taxon}\n{SPACER}{cells}{SPACER}\n" for taxon, cells in records)
        (tmp_path / f"{name}.fasta").write_text(text)

    def run(text):
        head = 'input = ["ts.fasta", "tv.fasta"]\nstrategy = "classic"\nreplicates = 1\njobs = 1\n'
        (tmp_path / "s.toml").write_text(head + text)
        return cli("sensitivity", "--config", tmp_path / "s.toml", "--out", tmp_path / "out")

    return run


def test_lengths_incongruence_and_clades_follow_the_costs(analyse, cli, tmp_path):
    assert analyse("[grid]\ntransversion = [1]\nindel = [9]").status == 0
    result = analyse("[grid]\ntransversion = [1, 3]\nindel = [9]")
    assert result.status == 0 and "searches: 3 of 6 done" in result.err
    out = tmp_path / "out"
    wanted = ("length", "alone_ts", "alone_tv", "incongruence")
    rows = [[float(row[name]) for name in wanted] for row in read_tsv(out / "sensitivity.tsv")]
    assert rows == [[4, 2, 1, 0.25], [7, 2, 3, pytest.approx(2 / 7)]]
    assert "most congruent at costs 1,9,0,tv1" in result.out
    clades = {r["taxa"]: (r["1,9,0,tv1"], r["1,9,0,tv3"]) for r in read_tsv(out / "clades.tsv")}
    assert clades == {"c, d": ("all", "none"), "b, d": ("none", "all")}
    assert (out / "strict.nwk").read_text() == "(a,b,c,d);\n"
    assert (out / "clades.pdf").read_bytes().startswith(b"%PDF")
    for run in ("combined", "alone/tv"):
        assert cli("verify", out / "runs/1,9,0,tv3" / run).status == 0


def test_a_part_is_searched_for_the_taxa_that_have_it(analyse, tmp_path):
    with (tmp_path / "ts.fasta").open("a") as file:
        file.write(f">e\n{SPACER}GG{SPACER}\n")
    assert analyse('outgroup = "e"\n[grid]\nopening = [1]').status == 0
    results = (tmp_path / f"out/runs/1,1,1/alone/{name}/result.json" for name in ("ts", "tv"))
    assert [json.loads(path.read_text())["taxa"] for path in results] == [5, 4]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "'grid' is missing"),
        ('costs = "1,1,0"\n[grid]', "line 5: costs cannot be set"),
        ("[grid]\nindel = [1, 1]", "line 6: indel must be a list of different costs"),
        ("[grid]\ntransversion = [1, 5]", "not a metric"),
    ],
)
def test_a_bad_grid_leaves_the_folder_free(analyse, tmp_path, text, message):
    result = analyse(text)
    assert result.status == 2 and message in result.err
    assert not list(tmp_path.glob("out/*"))
