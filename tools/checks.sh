# SPDX-License-Identifier: GPL-3.0-or-later
# The linters the core's C++ tests and the audit, for ./dev.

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
        join_sources "${sources[@]}" >"$unit"
        echo "$unit"
    done
    [ ${#alone[@]} -eq 0 ] || printf '%s\n' "${alone[@]}"
}

# Each file of bindings has its own bind and registered, which are numbered here.
join_sources() {
    local index=0 file
    if [[ $1 != */bindings/* ]]; then
        printf '#include "%s"\n' "$@"
        return
    fi
    grep -h '^#include [<"][a-z]*[/>]' "$@" || true
    echo "#include \"${1%/*}/binding.h\""
    for file in "$@"; do
        printf '#define %s %s_%d\n' bind bind "$index" registered registered "$index"
        printf '#include "%s"\n#undef bind\n#undef registered\n' "$file"
        index=$((index + 1))
    done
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

core=(core-tests -DCONVCODE_CORE_ONLY=ON -DCONVCODE_DEVELOPER=ON -DCMAKE_BUILD_TYPE=None
    -DCMAKE_UNITY_BUILD=ON)

test_core() {
    # These double the time to build, so they are left to the audit.
    local unchecked=null,object-size,vptr,alignment,pointer-overflow

    say "the core, under AddressSanitizer and UndefinedBehaviorSanitizer"
    configure_and_build "$build/sanitized" "${core[@]}" \
        -DCMAKE_CXX_FLAGS="-Og -fsanitize=address,undefined -fno-sanitize=$unchecked -fno-sanitize-recover=all"
    if [ "$(uname -m)" = aarch64 ]; then # NEON runs natively
        "$build/sanitized/bin/core-tests"
        return
    fi

    say "the core, on NEON under qemu"
    # Only these headers, so that the cross compiler never sees the host's C library.
    local headers=$build/aarch64/headers
    mkdir -p "$headers"
    ln -sf /usr/include/hwy /usr/include/doctest "$headers/"
    configure_and_build "$build/aarch64" "${core[@]}" -DCMAKE_CXX_FLAGS=-O1 \
        -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 \
        -DCMAKE_C_COMPILER=aarch64-linux-gnu-gcc -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++ \
        -DHWY_INCLUDE_DIR="$headers" -DDOCTEST_INCLUDE_DIR="$headers"
    # Each takes one core. Tests that only feed the sanitizers are too slow under emulation.
    "$build/sanitized/bin/core-tests" &
    local sanitized=$!
    qemu-aarch64 -L /usr/aarch64-linux-gnu "$build/aarch64/bin/core-tests" \
        --test-case-exclude='fuzz: the demodulator,modem: random bytes*,modem: the symbols do not*'
    wait "$sanitized"
}

audit() {
    say "the core, under all of UndefinedBehaviorSanitizer"
    configure_and_build "$build/undefined" "${core[@]}" \
        -DCMAKE_CXX_FLAGS="-Og -fsanitize=undefined -fno-sanitize-recover=all"
    "$build/undefined/bin/core-tests"

    say "the receiver's threads, under ThreadSanitizer"
    configure_and_build "$build/threads" "${core[@]}" -DCMAKE_CXX_FLAGS="-Og -fsanitize=thread"
    # It cannot place its shadow memory among the most random of address spaces.
    TSAN_OPTIONS=halt_on_error=1 setarch -R "$build/threads/bin/core-tests" --test-case='*thread*'

    say "odd link files"
    "$python" "$root/bench" link_files

    say "an hour of live input"
    "$python" "$root/bench" live_soak

    local seed
    for seed in ${CONVCODE_AUDIT_SEEDS:-2 3 4 5 6}; do
        say "the receiver's tests, on seed $seed"
        "$python" -m pytest -q -n auto --seed "$seed" tests/{framing,link,modem}
    done
}
