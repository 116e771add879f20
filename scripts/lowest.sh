#!/bin/sh
# Run the tests with the lowest version of each dependency that pyproject.toml allows, in an
# environment of its own. It needs Python 3.11, for which they all have wheels. Arguments go to pytest.
set -eu
cd "$(dirname "$0")/.."
"${PYTHON:-python3.11}" -m venv .venv-lowest
grep -oE '"[a-z0-9-]+(>=|~=)[0-9.]+"' pyproject.toml | grep -v setuptools |
    sed 's/"//g; s/[>~]=/==/' | sort -u >.venv-lowest/pins.txt
.venv-lowest/bin/pip install --quiet --disable-pip-version-check \
    --constraint .venv-lowest/pins.txt --editable '.[dev]'
exec .venv-lowest/bin/python -m pytest "$@"
