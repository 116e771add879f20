#!/bin/sh
# Install this checkout into .venv, with the extras named (such as dev). Quick once that is done.
set -eu
cd "$(dirname "$0")/.."
extras=${1:-}
stamp=.venv/gtap-installed-$extras
[ -x .venv/bin/gtap ] && cmp -s pyproject.toml "$stamp" && exit

if [ ! -x .venv/bin/pip ]; then
    for python in ${PYTHON:-python3 python3.13 python3.12 python3.11} ""; do
        if [ -z "$python" ]; then
            echo "gtap needs Python 3.11 or later; set PYTHON to one." >&2
            exit 1
        fi
        "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && break
    done
    "$python" -m venv .venv
fi
echo "Installing gtap and its dependencies into .venv ..." >&2
.venv/bin/pip install --quiet --disable-pip-version-check --editable ".${extras:+[$extras]}"
cp pyproject.toml "$stamp"
