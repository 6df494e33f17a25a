# SPDX-License-Identifier: GPL-3.0-or-later
# Installs, builds and enters the environment for ./dev. Writes only to standard error.

build=$root/build
# Debian's own tools go first: a python3 or cmake from pyenv or conda is not GNU Radio's.
system_path=/usr/bin:/bin:/usr/sbin:/sbin
python=/usr/bin/python3

say() { echo "dev: $*" >&2; }

# Runs a command and shows its output only if it fails.
quietly() {
    local output
    output=$("$@" 2>&1 </dev/null) || { echo "$output" >&2; return 1; }
}

listed() { sed 's/#.*//' "$root/tools/$1" | xargs; }

package_states() { dpkg-query -W -f '${db:Status-Status} ${Package}\n' "$@" 2>/dev/null || true; }

install_packages() {
    command -v dpkg-query >/dev/null || return 0 # not Debian: CMake names what is missing
    local installed package missing=() as_root=()
    installed=$(package_states "$@")
    for package in "$@"; do
        [[ $'\n'$installed$'\n' == *$'\n'"installed $package"$'\n'* ]] || missing+=("$package")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    say "installing ${missing[*]}"
    if [ "$(id -u)" -ne 0 ]; then
        command -v sudo >/dev/null ||
            { say "there is no sudo; as root, run: apt-get install ${missing[*]}"; exit 1; }
        as_root=(sudo)
    fi
    local apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive "PATH=$system_path"
        apt-get -q -o DPkg::Lock::Timeout=300)
    "${apt[@]}" update >&2 </dev/null || say "some package lists could not be updated"
    "${apt[@]}" install -y --no-install-recommends "${missing[@]}" >&2 </dev/null
}

# The linters and the peers that Debian lacks, in a virtual environment that sees GNU Radio.
prepare_tools() {
    local cross=()
    [ "$(uname -m)" = aarch64 ] || cross=(g++-aarch64-linux-gnu qemu-user)
    # shellcheck disable=SC2046
    install_packages $(listed packages.txt) $(listed developer-packages.txt) "${cross[@]}"
    if ! cmp -s "$root/tools/requirements.txt" "$build/tools/requirements.txt"; then
        say "installing $(listed requirements.txt) into build/tools"
        quietly "$python" -m venv --clear --system-site-packages "$build/tools"
        # No dependencies: pip must never bring a NumPy that GNU Radio was not built for.
        quietly "$build/tools/bin/pip" install --no-deps -r "$root/tools/requirements.txt"
        cp "$root/tools/requirements.txt" "$build/tools/"
    fi
    python=$build/tools/bin/python
}

# The C++ sources that differ from the last commit, as a regular expression.
edited_sources() {
    [ -e "$root/.git" ] || return 0
    {
        git -C "$root" diff --name-only HEAD -- '*.cc'
        git -C "$root" ls-files --others --exclude-standard -- '*.cc'
    } 2>/dev/null | paste -s -d '|' || true
}

# configure_and_build FOLDER TARGET [CMAKE OPTION...]
configure_and_build() {
    local folder=$1 target=$2 PATH=$system_path:$PATH
    shift 2
    # CMake must look again when packages have come: they decide which targets there are.
    local options
    # shellcheck disable=SC2046
    options="$root $* $(package_states $(listed packages.txt) $(listed developer-packages.txt) | cksum)"
    # A file that is being edited leaves its group, so that the next edit compiles only that file.
    local apart=${CONVCODE_APART-$(edited_sources)}
    mkdir -p "$folder"
    (
        export CCACHE_BASEDIR=$root # so that other checkouts, and the installing tests, share objects
        flock 9
        if [ "$(cat "$folder/.options" 2>/dev/null)" != "$options" ]; then
            say "configuring ${folder#"$root"/}"
            rm -f "$folder/CMakeCache.txt"
            quietly cmake -S "$root" -B "$folder" -G Ninja -DCONVCODE_APART="$apart" \
                -DCMAKE_CXX_COMPILER_LAUNCHER="$(command -v ccache || true)" "$@"
            echo "$options" >"$folder/.options"
            say "building $target; the first time takes a few minutes"
        elif ! grep -qxF "CONVCODE_APART:STRING=$apart" "$folder/CMakeCache.txt"; then
            quietly cmake -S "$root" -B "$folder" -DCONVCODE_APART="$apart"
        fi
        if [ -t 2 ] && [[ $(ninja -C "$folder" -n -d explain "$target" 2>&1) == *.o\ is\ dirty* ]]; then
            ninja -C "$folder" -j "$(build_jobs)" "$target" >&2 </dev/null
        else
            ninja_with_progress -C "$folder" -j "$(build_jobs)" "$target"
        fi
    ) 9>"$folder/.lock"
}

# As `quietly ninja`, but a long build says every ten seconds or so how far it has got.
ninja_with_progress() (
    local line output=
    SECONDS=0
    shopt -s lastpipe
    NINJA_STATUS='[%f/%t] ' ninja "$@" 2>&1 </dev/null | while IFS= read -r line; do
        output+=$line$'\n'
        if [[ $SECONDS -ge 10 && $line =~ ^\[([0-9]+)/([0-9]+)\] ]]; then
            say "built ${BASH_REMATCH[1]} of ${BASH_REMATCH[2]}"
            SECONDS=0
        fi
    done || { printf %s "$output" >&2; exit 1; }
)

# One a core, but no more than the memory allows: a compiler can take a gigabyte.
build_jobs() {
    awk -v cores="$(nproc)" '/MemTotal/ { jobs = int($2 / 1000000)
        print (jobs < 1 ? 1 : jobs < cores ? jobs : cores) }' /proc/meminfo
}

# prepare [developer]
prepare() {
    if [ "${1:-}" = developer ]; then
        prepare_tools
    else
        # shellcheck disable=SC2046
        install_packages $(listed packages.txt)
        [ ! -e "$build/tools/requirements.txt" ] || python=$build/tools/bin/python
    fi
    configure_and_build "$build" all -DCONVCODE_DEVELOPER=ON

    local name
    for name in python python3; do
        printf '#!/bin/sh\nexec "%s" "$@"\n' "$python" >"$build/bin/.$name.$$"
        chmod +x "$build/bin/.$name.$$"
        mv "$build/bin/.$name.$$" "$build/bin/$name"
    done
    unset PYTHONHOME
    export PATH=$build/bin:$PATH
    export PYTHONPATH=$build/site${PYTHONPATH:+:$PYTHONPATH}
    export GRC_BLOCKS_PATH=$root/grc${GRC_BLOCKS_PATH:+:$GRC_BLOCKS_PATH}
}
