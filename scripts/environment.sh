# Sourced by the other scripts. `use_environment EXTRAS` makes .venv if need be, and puts it first on PATH.
# PYTHON chooses the interpreter, and EPLUGIN_VENV another folder.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

find_python() {
    for candidate in ${PYTHON:-python3 python3.13 python3.12 python3.11 python}; do
        if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done
    echo "eplugin needs Python 3.11 or later. Install it, or name it with PYTHON=..." >&2
    return 2
}

use_environment() {
    local venv=${EPLUGIN_VENV:-$root/.venv} python
    local stamp="$venv/installed-${1:-core}"
    if ! cmp -s "$root/pyproject.toml" "$stamp"; then
        echo "Installing eplugin into $venv" >&2
        if [ ! -x "$venv/bin/pip" ]; then
            python=$(find_python)
            "$python" -m venv "$venv"
        fi
        "$venv/bin/pip" install --quiet --disable-pip-version-check --editable "$root${1:+[$1]}" >&2
        cp "$root/pyproject.toml" "$stamp"
    fi
    unset PYTHONDONTWRITEBYTECODE  # or each process would compile the package again
    PATH="$venv/bin:$PATH"
}
