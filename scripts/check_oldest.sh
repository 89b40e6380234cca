#!/usr/bin/env bash
# Runs tests on the oldest dependencies and tools that pyproject.toml allows, with the kernels as
# they are built in src. Needs Python 3.11, for which all of those have wheels.
set -euo pipefail
cd "$(dirname "$0")/.."
python=${1:?usage: check_oldest.sh PYTHON [TESTS...]}
shift
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

read -ra oldest < <("$python" scripts/requirements.py oldest)
"$python" -m venv --without-pip "$work"
"$python" -m pip --python "$work/bin/python" install --quiet --disable-pip-version-check \
    --no-compile --only-binary :all: "${oldest[@]}" pytest \
    "setuptools<81"  # the oldest Pyomo's command finds plug-ins through its pkg_resources
echo "Testing with ${oldest[*]}"

# Those that lean most on the dependencies, and those of the adapters. Pass `tests` for all of them.
[ $# -gt 0 ] || set -- src/knapcut tests/core/test_numbers.py tests/model/test_model.py \
    tests/test_stored_pickles.py tests/test_stored_release.py \
    tests/cli/test_commands.py tests/lp/test_relaxation.py tests/hosts \
    "tests/search/test_solve.py::test_every_method_matches_enumeration[highs-recursive]"
# The oldest Pyomo lacks the interface that the ignored module imports.
PYTHONPATH=src "$work/bin/python" -m pytest --quiet -p no:cacheprovider \
    --ignore=src/knapcut/_hosts/pyomo_contrib.py "$@"
