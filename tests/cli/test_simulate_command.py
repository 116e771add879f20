import dendropy

from gtap.io.read.fasta import read_fasta


def test_the_files_agree_with_each_other_and_follow_from_the_seed(cli, tmp_path):
    flags = ["--taxa", 9, "--root-length", 80, "--branch-length", "saturated", "--seed", 4]
    for name in "ab":
        assert cli("simulate", *flags, "--out", tmp_path / name).status == 0
    sequences = read_fasta(tmp_path / "a/sequences.fasta")
    rows = read_fasta(tmp_path / "a/true_alignment.fasta")
    assert {name: row.replace("-", "") for name, row in rows.items()} == sequences
    assert sequences == read_fasta(tmp_path / "b/sequences.fasta")
    tree = dendropy.Tree.get(path=tmp_path / "a/true.nwk", schema="newick")
    assert sorted(tree.taxon_namespace.labels()) == list(sequences) and len(sequences) == 9
    assert cli("verify", tmp_path / "a").status == 0


def test_bad_settings_leave_no_folder(cli, tmp_path):
    result = cli("simulate", "--taxa", 2, "--out", tmp_path / "a")
    assert (result.status, result.err) == (2, "gtap: taxa must be 3 or more, not 2\n")
    assert not (tmp_path / "a").exists()
