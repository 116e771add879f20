import pytest

import gtap
from gtap.cli.drawing import draw
from gtap.cli.main import COMMANDS, main
from gtap.data.named_tree import NamedTree

LOADED = """
import sys
from gtap.cli.main import main
main(sys.argv[1:])
print(*sorted({"numpy", "joblib", "ete3", "matplotlib", "dask"} & set(sys.modules)), end=".")
"""


def test_help_imports_nothing_heavy(launch):
    out, _ = launch("-c", LOADED, "--help").communicate()
    assert "search" in out
    assert out.splitlines()[-1] == "."


def test_a_search_with_one_job_imports_little(launch, sequences, tmp_path):
    flags = ["--jobs", 1, "--replicates", 2, "--out", tmp_path / "run"]
    out, _ = launch("-c", LOADED, "search", sequences, *flags).communicate()
    assert out.splitlines()[-1] == "numpy."


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(command, capsys):
    with pytest.raises(SystemExit) as stop:
        main([command, "--help"])
    assert stop.value.code == 0
    assert capsys.readouterr().out.startswith(f"usage: gtap {command}")


def test_version(cli):
    assert cli("--version").out == f"gtap {gtap.__version__}\n"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["serach"], "did you mean 'search'?"),
        (["search"], "no input"),
        (["search", "a", "--replicate", "3"], "did you mean '--replicates'?"),
        (["search", "a", "--jobs", "two"], "--jobs"),
        (["search", "a", "--jobs", "0"], "jobs must be 1 to"),
        (["search", "a", "--time-limit", "-1"], "time_limit must be"),
        (["search", "a", "--strategy", "clasic"], "did you mean 'classic'?"),
        (["search", "--config", "absent.toml"], "absent.toml: no such file"),
        (["score", "a"], "--tree"),
        (["verify", "absent"], "absent does not exist"),
        (["resume", "absent"], "absent does not exist"),
    ],
)
def test_bad_usage_gets_one_line_and_status_2(cli, arguments, cause):
    done = cli(*arguments)
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert cause in done.err


def test_the_drawing_of_a_tree():
    tree = NamedTree((-1, 0, 0, 0, 3, 3), ("", "a", "b\x1b", "", "c", "d"), (None,) * 6)
    assert draw(tree) == [
        "+----- a",
        "|",
        "+----- b",
        "|",
        "|  +-- c",
        "+--|",
        "   +-- d",
    ]
