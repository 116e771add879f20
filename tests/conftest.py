import random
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


@pytest.fixture(scope="session")
def write_sequences():
    """Write related DNA for taxa t0, t1 and so on, each a mutated copy of an earlier one."""

    def write(path, taxa=8, length=60, seed=0, changes=6):
        rng = random.Random(seed)
        sequences = [rng.choices("ACGT", k=length)]
        while len(sequences) < taxa:
            sequences.append(copy := list(rng.choice(sequences)))
            for _ in range(changes):
                at, (old, new) = (
                    rng.randrange(len(copy)),
                    rng.choice([(1, 1)] * 4 + [(2, 0), (0, 2)]),
                )
                copy[at : at + old] = rng.choices("ACGT", k=new)
        path.write_text("".join(f">t{n}\n{''.join(s)}\n" for n, s in enumerate(sequences)))
        return path

    return write


@pytest.fixture
def sequences(tmp_path, write_sequences):
    """A FASTA file of eight short sequences."""
    return write_sequences(tmp_path / "locus.fasta")
