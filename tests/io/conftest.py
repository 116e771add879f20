import pytest

from gtap.data.errors import InputError
from gtap.io.assemble.load import Source, load_dataset


@pytest.fixture
def write(tmp_path):
    """Save text or bytes, and give the path. No test relies on the file's extension."""

    def save(content, name="data"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def load(write):
    """Load one file with the given settings."""
    return lambda content, **settings: load_dataset([Source(write(content), **settings)])


@pytest.fixture
def refusal(load):
    """The message with which a file is refused, from the file's name on."""

    def message(content, **settings):
        with pytest.raises(InputError) as caught:
            load(content, **settings)
        return str(caught.value).replace(str(caught.value).partition("/data")[0] + "/", "")

    return message


@pytest.fixture(scope="session")
def spelt():
    """A loaded data set as text: by partition, each present taxon's symbols."""

    def spell(loaded):
        dataset = loaded.dataset
        return {
            partition.name: {
                taxon: partition.alphabet.decode(row)
                for taxon, row in zip(
                    dataset.taxa,
                    partition.cells if hasattr(partition, "cells") else partition.sequences,
                    strict=True,
                )
                if row is not None
            }
            for partition in dataset.partitions
        }

    return spell
