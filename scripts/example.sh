#!/bin/sh
# Set gtap up if need be, and run the example search. Arguments go to `gtap search`.
set -eu
root=$(dirname "$0")/..
"$root/scripts/setup.sh"
exec "$root/.venv/bin/gtap" search --config "$root/configs/example.toml" "$@"
