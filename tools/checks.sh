# SPDX-License-Identifier: GPL-3.0-or-later
# The linters and the core's C++ tests, for ./dev.

# Sets python_files and cpp_files from the arguments, or from the whole tree.
select_files() {
    local file files=()
    for file in "$@"; do files+=("$(realpath "$file")"); done
    cd "$root"
    [ $# -gt 0 ] || files=("$root"/{apps,bench,include,lib,python,tests,tools})
    mapfile -t python_files < <(find "${files[@]}" -name '*.py' -o -name '*.pyi')
    mapfile -t cpp_files < <(find "${files[@]}" -name '*.cc' -o -name '*.h')
}

format_sources() {
    select_files "$@"
    [ ${#cpp_files[@]} -eq 0 ] || "$build/tools/bin/clang-format" -i "${cpp_files[@]}"
    [ ${#python_files[@]} -gt 0 ] || return 0
    "$build/tools/bin/ruff" check -q --select I --fix "${python_files[@]}"
    "$build/tools/bin/ruff" format -q "${python_files[@]}"
}

# clang-tidy spends most of its time in the headers of others, so each folder goes through it as
# one file, and so do all the blocks. A file that Highway includes again stands alone.
tidy_units() {
    local sources alone=() file folder unit
    local -A folders=()
    mapfile -t sources < <(printf '%s\n' "${cpp_files[@]}" | grep '\.cc$' | sort)
    for file in "${sources[@]}"; do
        folder=${file%/*}
        case $file in
        */lib/blocks/*) folder=$root/lib/blocks ;;
        */lib/core/* | */bindings/* | */tests/core/*) ;;
        *) folder= ;;
        esac
        if [ -z "$folder" ] || grep -q '^#define \(HWY_TARGET_INCLUDE\|DOCTEST_CONFIG\)' "$file"; then
            alone+=("$file")
        else
            folders[${folder#"$root"/}]+=$file$'\n'
        fi
    done
    for folder in "${!folders[@]}"; do
        mapfile -t sources < <(printf %s "${folders[$folder]}")
        unit=$build/tidy/$folder/all.cc
        mkdir -p "${unit%/*}"
        printf '#include "%s"\n' "${sources[@]}" >"$unit"
        echo "$unit"
    done
    [ ${#alone[@]} -eq 0 ] || printf '%s\n' "${alone[@]}"
}

check_sources() {
    select_files "$@"
    if [ ${#python_files[@]} -gt 0 ]; then
        say "ruff and mypy"
        "$build/tools/bin/ruff" format --check -q "${python_files[@]}"
        "$build/tools/bin/ruff" check -q "${python_files[@]}"
        "$python" -m mypy --cache-dir "$build/mypy" python/convcode
    fi
    if [ ${#cpp_files[@]} -gt 0 ]; then
        say "clang-format and clang-tidy"
        "$build/tools/bin/clang-format" --dry-run -Werror "${cpp_files[@]}"
        tidy_units |
            xargs -r -d '\n' -n 1 -P "$(build_jobs)" clang-tidy --quiet -p "$build" \
                --config-file="$root/.clang-tidy" \
                --extra-arg=-Wno-unknown-warning-option 2> >(grep -v 'warnings\? generated' >&2)
    fi
}

# build_core_tests FOLDER [CMAKE OPTION...]
build_core_tests() {
    configure_and_build "$build/$1" core-tests -DCONVCODE_CORE_ONLY=ON -DCMAKE_BUILD_TYPE=None "${@:2}"
}

# cross_build_core_tests FOLDER SYSTEM PROCESSOR COMPILER [CMAKE OPTION...]
cross_build_core_tests() {
    # Only these headers, so that the cross compiler never sees the host's C library.
    local headers=$build/$1/headers
    mkdir -p "$headers"
    ln -sf /usr/include/hwy /usr/include/doctest "$headers/"
    build_core_tests "$1" -DCMAKE_SYSTEM_NAME="$2" -DCMAKE_SYSTEM_PROCESSOR="$3" \
        -DCMAKE_C_COMPILER="${4/g++/gcc}" -DCMAKE_CXX_COMPILER="$4" \
        -DHWY_INCLUDE_DIR="$headers" -DDOCTEST_INCLUDE_DIR="$headers" "${@:5}"
}

# Tests that only feed the sanitizers are too slow under emulation.
not_for_emulators='--test-case-exclude=fuzz: the demodulator,modem: random bytes*,modem: the symbols do not*'

test_core() {
    # These double the time to build, so they are left to the audit.
    local unchecked=null,object-size,vptr,alignment,pointer-overflow

    say "the core, under AddressSanitizer and UndefinedBehaviorSanitizer"
    build_core_tests sanitized \
        -DCMAKE_CXX_FLAGS="-Og -fsanitize=address,undefined -fno-sanitize=$unchecked -fno-sanitize-recover=all"
    if [ "$(uname -m)" = aarch64 ]; then # NEON runs natively
        "$build/sanitized/bin/core-tests"
        return
    fi

    say "the core, on NEON under qemu"
    cross_build_core_tests aarch64 Linux aarch64 aarch64-linux-gnu-g++ -DCMAKE_CXX_FLAGS=-O1
    "$build/sanitized/bin/core-tests" & # each takes one core
    local sanitized=$!
    qemu-aarch64 -L /usr/aarch64-linux-gnu "$build/aarch64/bin/core-tests" "$not_for_emulators"
    wait "$sanitized"
}
