#!/usr/bin/env bash
# Install leo_gs as a user would, into a clean environment outside the checkout, and run a study.
# Usage: tools/check_install.sh wheel|git [PYTHON]
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
home="$scratch/mes études"
mkdir "$home" && cd "$home"
"${2:-python3}" -m venv env
source env/bin/activate

if [ "$1" = wheel ]; then
  pip wheel --quiet --no-deps --wheel-dir dist "$checkout"
  pip install --quiet dist/*.whl
else
  pip install --quiet "git+file://$checkout"
fi
chmod -R a-w env/lib/python*/site-packages/leo_gs
trap 'chmod -R u+w "$scratch"; rm -rf "$scratch"' EXIT
leo-gs init study
cd study
leo-gs run params/example_extend.yaml
python -c "import leo_gs, sys; print(sys.version.split()[0], leo_gs.load_result('outputs/example_extend'))"
