#!/usr/bin/env bash
# Installs the last commit as a wheel, as an sdist and from a git URL, each into a clean
# environment outside the checkout, and runs the main job and the examples there. With the
# argument `wheel`, it installs only that, which is built from the sdist.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
unset PYTHONPATH
export CFLAGS=${CFLAGS:--O0} PIP_DISABLE_PIP_VERSION_CHECK=1  # this checks packaging, not speed

git clone --quiet "$root" source
"${PYTHON:-python3}" -m venv tools
tools/bin/pip install --quiet build pip --upgrade
tools/bin/python -m build --outdir dist source >build.log 2>&1 || { cat build.log; exit 1; }
cp source/examples/depots.lp .

packages=("file://$(ls "$work"/dist/*.whl)")
[ "${1:-}" = wheel ] || packages+=("file://$(ls "$work"/dist/*.tar.gz)" "git+file://$work/source")
for package in "${packages[@]}"; do
    tools/bin/python -m venv --clear --without-pip clean
    tools/bin/pip --python clean/bin/python install --quiet --no-compile "knapcut[scipy,pulp] @ $package"
    clean/bin/knapcut closure depots.lp --certificate proof.json >report.txt
    grep -q '^bound  *152$' report.txt
    clean/bin/knapcut verify depots.lp proof.json >/dev/null
    for example in source/examples/*.py; do clean/bin/python "$example" >/dev/null; done
    test -f clean/lib/python*/site-packages/knapcut/py.typed
    echo "$(clean/bin/knapcut --version) runs from $package"
done
