from pathlib import Path
from types import SimpleNamespace

import pytest

from gtap.cli.main import main


@pytest.fixture(scope="session")
def shared():
    """The folder of reference data beside the checkout, which a fresh clone lacks."""
    folder = Path(__file__).parents[2] / "shared"
    if not (folder / "recount.py").is_file():
        pytest.skip("needs ../shared")
    return folder


@pytest.fixture
def cli(capsys):
    """Run `gtap` in this process, and give its `status`, `out` and `err`."""

    def run(*arguments):
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return run
