# shellcheck shell=sh
# Sets `venv` to a cached environment that has requirements.txt installed. `here` is this folder.
venv=${XDG_CACHE_HOME:-$HOME/.cache}/icetree/readers

if ! cmp -s "${here:?}/requirements.txt" "$venv/installed"; then
    if ! python3 -c 'import ensurepip' 2>/dev/null; then
        sudo=$([ "$(id -u)" = 0 ] || echo sudo)
        $sudo apt-get update
        $sudo apt-get install -y python3-venv
    fi
    python3 -m venv "$venv"
    "$venv/bin/pip" install --quiet --requirement "$here/requirements.txt"
    cp "$here/requirements.txt" "$venv/installed"
fi
