#!/usr/bin/env bash
# Install leo_gs as a user would, into a clean environment outside the checkout, and run a study.
# Usage: tools/check_install.sh wheel|git|lowest [PYTHON]
#        tools/check_install.sh conda [CONDA]
# "lowest" installs the wheel with the oldest version of each dependency that pyproject.toml allows.
# "conda" creates environment.yml as committed, with micromamba unless another program is named.
set -euo pipefail
case "${1:-}" in
  wheel | git | lowest | conda) ;;
  *) echo "usage: $0 wheel|git|lowest [PYTHON], or $0 conda [CONDA]" >&2 && exit 2 ;;
esac
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'chmod -R u+w "$scratch"; rm -rf "$scratch"' EXIT
home="$scratch/mes études"
mkdir "$home" && cd "$home"
export LEO_GS_CACHE="$home/cache"
unset PYTHONPATH

if [ "$1" = conda ]; then
  # Conda does not support a space in an environment's path.
  git clone --quiet "$checkout" "$scratch/clone"
  CONDA_ALWAYS_YES=true MAMBA_ALWAYS_YES=true "${2:-micromamba}" env create --quiet \
    --prefix "$scratch/env" --file "$scratch/clone/environment.yml"
  PATH="$scratch/env/bin:$PATH"
  installed="$scratch/clone/leo_gs"
else
  "${2:-python3}" -m venv env
  source env/bin/activate
  installed=$(echo env/lib/python*/site-packages)/leo_gs
fi

if [ "$1" = git ]; then
  pip install --quiet "git+file://$checkout"
elif [ "$1" != conda ]; then
  floors=()
  if [ "$1" = lowest ]; then
    # Turn each "name>=1.2" of the dependencies into "name==1.2".
    floors=($(sed -n '/^dependencies = \[/,/^]/s/^ *"\([^[>]*\)[^>]*>=\([^,"]*\).*/\1==\2/p' \
      "$checkout/pyproject.toml"))
    echo "${floors[@]}"
  fi
  pip wheel --quiet --no-deps --wheel-dir dist "$checkout"
  pip install --quiet dist/*.whl ${floors[@]+"${floors[@]}"}
fi
chmod -R a-w "$installed"
leo-gs init study
cd study
leo-gs run params/example_evaluate.yaml
leo-gs run params/example_extend.yaml
leo-gs run --quick params/example_select.yaml
python -c "
import leo_gs, sys
result = leo_gs.load_result('outputs/example_extend')
print(sys.version.split()[0], result, leo_gs.explore(result))"
