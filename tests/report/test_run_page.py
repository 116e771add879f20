import json
import re
import shutil
import subprocess
from html import unescape
from xml.etree import ElementTree

import numpy as np
import pytest

from gtap.data.alphabet import DNA
from gtap.data.named_tree import NamedTree
from gtap.io.read.fasta import read_fasta
from gtap.io.write.table import read_tsv
from gtap.report.changes import Changes, changes_between
from gtap.report.tree_figure import lay_out

MARKUP = "</script><img src=x onerror=\"document.title='broken'\"> $\\frac$ & <b>{{ 1 }}"

# Types into the search box as a user would, and leaves what it then sees in the page.
PROBE = """<script>
const box = document.getElementById("find");
box.value = "<IMG";
box.dispatchEvent(new Event("input"));
document.body.dataset.seen = JSON.stringify({
  title: document.title,
  injected: document.querySelectorAll("img, b").length,
  marked: labels.filter((label) => label.style.fontWeight).map((label) => label.textContent),
  drawn: canvas.dataset.drawn,
  rows: Object.fromEntries(data.names.map((name, index) => [name, row(index)])),
  fetched: performance.getEntriesByType("resource").length,
});
</script>"""


@pytest.fixture
def run(cli, tmp_path, sequences):
    text = sequences.read_text().replace(">t2\n", f">{MARKUP}\n" + "ACGGT" * 4)
    sequences.write_text(text)
    flags = ["--strategy", "classic", "--costs", "2,1,1", "--seed", 1, "--jobs", 1]
    assert cli("search", sequences, *flags, "--out", tmp_path / "run").status == 0
    sequences.unlink()  # a report needs the folder alone
    return tmp_path / "run"


def test_the_page_works_offline_in_a_browser_and_names_stay_text(cli, run, tmp_path):
    browser = shutil.which("chromium") or shutil.which("google-chrome")
    if not browser:
        pytest.skip("needs Chromium")
    assert cli("report", run).status == 0
    page = tmp_path / "probed.html"
    page.write_text((run / "report.html").read_text().replace("</body>", PROBE + "</body>"))
    flags = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking"]
    flags += [f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom", page.as_uri()]
    dom = subprocess.run([browser, *flags], capture_output=True, text=True, timeout=120).stdout
    seen = json.loads(unescape(re.search(r'data-seen="([^"]*)"', dom)[1]))
    assert seen.pop("drawn").startswith("8x")
    assert seen.pop("rows") == read_fasta(run / "alignment.fasta")
    assert seen == {"title": "run · gtap", "injected": 0, "marked": [MARKUP], "fetched": 0}


def test_the_figures_carry_support_and_the_edges_add_up(cli, run):
    cli("support", run, "--bremer", "--bootstrap", 4, "--jobs", 1)
    assert cli("report", run).status == 0
    texts = {node.text for node in ElementTree.parse(run / "tree.svg").iter()}
    labels = {f"{row['bremer']}/{row['bootstrap']}" for row in read_tsv(run / "support.tsv")}
    assert texts >= {MARKUP, "t7", "Support: Bremer / Bootstrap %", *labels}
    assert (run / "tree.pdf").read_bytes().startswith(b"%PDF")
    page = (run / "report.html").read_text()
    assert "4 samples of the columns" in page and "Felsenstein J. 1985" in page
    assert "Farris" not in page
    edges = read_tsv(run / "edges.tsv")
    assert len(edges) == 13
    for edge in edges:
        substitutions, *indels = (int(edge[name]) for name in Changes._fields)
        assert float(edge["length"]) == 2 * substitutions + sum(indels)
    assert cli("verify", run).status == 0


def test_a_bound_is_shown(cli, tmp_path, sequences):
    (tree := tmp_path / "t.nwk").write_text("(t0,t1,(t2,(t3,((t4,t5),(t6,t7)))));")
    cli("bound", sequences, "--tree", tree, "--method", "lifted", "--out", out := tmp_path / "out")
    assert cli("report", out).status == 0
    shown = re.search(r"can cost less than ([\d.]+),", (out / "report.html").read_text())[1]
    bound = json.loads((out / "result.json").read_text())["lower_bound"]
    assert float(shown) == pytest.approx(bound, abs=0.01)


def test_a_gap_is_one_indel_across_columns_that_both_rows_lack():
    parent, child = (
        np.array([DNA.codes.get(symbol, 0) for symbol in row])
        for row in ("TAC-GTA--C", "-A---CRG?C")
    )
    assert changes_between(parent, child) == Changes(1, 1, 1, 2, 3)
    assert changes_between(parent, child, free_ends=True) == Changes(1, 1, 1, 1, 2)


def test_a_ladder_of_thousands_is_laid_out_with_a_row_for_each_taxon():
    parents = (-1, *(node // 2 * 2 for node in range(6000)))
    layout = lay_out(NamedTree(parents, ("",) * 6001, (None,) * 6001), [1.0] * 6001, row=10)
    assert set(np.diff(np.sort(layout.y[[*range(1, 6000, 2), 6000]]))) == {10}
    assert layout.x[6000] - layout.x[0] == 3000


def test_a_folder_that_holds_no_result_is_refused(cli, tmp_path):
    assert cli("report", tmp_path).status == cli("support", tmp_path).status == 2
