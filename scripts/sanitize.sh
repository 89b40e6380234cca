#!/usr/bin/env bash
# Runs the tests on kernels built with bounds checks and the address and undefined-behaviour
# sanitizers. That build stays in build/sanitized. Needs GCC on Linux.
set -euo pipefail
cd "$(dirname "$0")/.."
python=${1:?usage: sanitize.sh PYTHON [TESTS...]}
shift
target=$PWD/build/sanitized/lib

KNAPCUT_SANITIZE=1 "$python" setup.py --quiet build --build-lib "$target" \
    --build-temp build/sanitized/temp
export PYTHONPATH=$target ASAN_OPTIONS=detect_leaks=0 PYTHONMALLOC=malloc
LD_PRELOAD="$(gcc -print-file-name=libasan.so) $(gcc -print-file-name=libstdc++.so)"
export LD_PRELOAD
"$python" -c "import knapcut, sys; sys.exit(not knapcut.__file__.startswith('$target'))"
[ $# -gt 0 ] || set -- tests/{core,model,sets,lp,families,closure,search} tests/hosts/test_export.py
"$python" -m pytest --capture=sys "$@"
