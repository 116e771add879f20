"""A program written against a release keeps working."""

from pathlib import Path

import pytest

from tests.surface import surface

RELEASES = sorted((Path(__file__).parent / "released").glob("*.txt"))


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_every_released_function_flag_key_and_default_is_still_there(release):
    promised = set(release.read_text().splitlines())
    assert "gtap search --time-limit takes None" in promised
    assert promised - surface() == set()
