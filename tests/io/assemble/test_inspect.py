import json

import pytest


@pytest.fixture
def files(write):
    gene = write(">Gorilla\nAC-GT#AA\n>Pan\nACG#\n>Homo\nACGTT#AC\n", "gene.fas")
    return gene, write("xread 3 3 Gorila 012 Pan 110 Homo 221; cc - . + 0; cc ] 2;", "bones.tnt")


def test_the_summary(cli, files):
    result = cli("inspect", *files, "--costs", "2,1,1.5")
    lines = [" ".join(line.split()) for line in result.out.split("\n")]
    assert (result.status, lines[0]) == (0, "4 taxa and 3 partitions, from 2 files.")
    assert "gene.1 FASTA DNA unaligned 3 3-5 1 costs 2,1,1.5" in lines
    assert "bones TNT morphology static 3 3 1 1 unordered, 1 additive, 1 inactive" in lines
    assert {"Pan: gene.2", "Gorila: gene.1, gene.2", "Gorilla ~ Gorila"} <= set(lines)
    assert "1 gap character was dropped" in result.out


def test_json(cli, files):
    facts = json.loads(cli("inspect", "--json", *files, "--exclude", "Gorila").out)
    assert facts["taxa"] == 3
    assert [(p["name"], p["kind"], p["missing"]) for p in facts["partitions"]] == [
        ("gene.1", "unaligned", []),
        ("gene.2", "unaligned", ["Pan"]),
        ("bones", "static", ["Gorilla"]),
    ]


def test_a_config_is_inspected_as_it_would_be_searched(cli, files, write):
    config = """
    rename = { Gorila = "Gorilla" }
    [[input]]
    path = "gene.fas"
    [[input.part]]
    select = "2"
    kind = "static"
    [[input]]
    path = "bones.tnt"
    weight = 2.5
    """
    facts = json.loads(cli("inspect", "--json", "--config", write(config.encode("utf-16"))).out)
    assert facts["names"] == ["Gorilla", "Pan", "Homo"]
    treated = [(p["kind"], p["weight"]) for p in facts["partitions"]]
    assert treated == [("unaligned", 1), ("static", 1), ("static", 2.5)]


def test_bad_input_gets_one_line(cli, write):
    result = cli("inspect", write(">a\nAC\n>a\nAC\n"))
    assert (result.status, result.out, result.err.count("\n")) == (2, "", 1)
