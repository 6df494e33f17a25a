# SPDX-License-Identifier: GPL-3.0-or-later
# The checks that are too slow for CI, for ./dev audit. Each installs the packages that only it needs.

audit_steps=(undefined threads link-files soak seeds arm32 clang libc++ windows no-posix)

# audit [STEP...]
audit() {
    local step
    [ $# -gt 0 ] || set -- "${audit_steps[@]}"
    for step in "$@"; do
        [[ " ${audit_steps[*]} " == *" $step "* ]] ||
            { say "the audit has no step '$step'; it has ${audit_steps[*]}"; exit 2; }
    done
    prepare developer
    cd "$root"
    for step in "$@"; do
        SECONDS=0
        "audit_$step"
        say "$step took $SECONDS s"
    done
}

audit_undefined() {
    say "the core, under all of UndefinedBehaviorSanitizer"
    build_core_tests undefined -DCMAKE_CXX_FLAGS="-Og -fsanitize=undefined -fno-sanitize-recover=all"
    "$build/undefined/bin/core-tests"
}

audit_threads() {
    say "the receiver's threads, under ThreadSanitizer"
    build_core_tests threads -DCMAKE_CXX_FLAGS="-Og -fsanitize=thread"
    # It cannot place its shadow memory among the most random of address spaces.
    TSAN_OPTIONS=halt_on_error=1 setarch -R "$build/threads/bin/core-tests" --test-case='*thread*'
}

audit_link-files() {
    say "odd link files"
    "$python" "$root/bench" link_files
}

audit_soak() {
    say "an hour of live input"
    "$python" "$root/bench" live_soak
}

audit_seeds() {
    local seed
    for seed in ${CONVCODE_AUDIT_SEEDS:-2 3 4 5 6}; do
        say "the receiver's tests, on seed $seed"
        "$python" -m pytest -q -n auto --seed "$seed" tests/{framing,link,modem}
    done
}

audit_arm32() {
    say "the core, on 32-bit ARM with NEON under qemu"
    install_packages g++-arm-linux-gnueabihf qemu-user
    local qemu=(qemu-arm -cpu cortex-a7 -L /usr/arm-linux-gnueabihf) # as in a Raspberry Pi 2
    cross_build_core_tests arm32 Linux armv7l arm-linux-gnueabihf-g++ -DCMAKE_CXX_FLAGS=-O1 \
        -DCMAKE_CROSSCOMPILING_EMULATOR="$(IFS=';' && echo "${qemu[*]}")"
    "${qemu[@]}" "$build/arm32/bin/core-tests" "$not_for_emulators"
}

audit_clang() {
    say "the whole module, built by Clang"
    install_packages clang
    configure_and_build "$build/clang" all -DCMAKE_CXX_COMPILER=clang++ -DCMAKE_BUILD_TYPE=None \
        -DCMAKE_CXX_FLAGS="-O1 -Werror -Wno-pass-failed" # at -O1, it cannot unroll every loop as told
    PATH=$build/clang/bin:$PATH PYTHONPATH=$build/clang/site "$python" -m pytest -q -n auto \
        tests/codes/test_published.py tests/link/test_{link_flowgraphs,tx_rx}.py
}

audit_libc++() {
    say "the core, with libc++"
    install_packages clang libc++-dev libc++abi-dev
    build_core_tests libc++ -DCMAKE_CXX_COMPILER=clang++ -DCMAKE_CXX_FLAGS="-O1 -stdlib=libc++"
    "$build/libc++/bin/core-tests"
}

audit_windows() {
    if [ "$(uname -m)" != x86_64 ] || ! grep -qw avx2 /proc/cpuinfo; then
        say "skipping Windows, which needs an x86-64 processor with AVX2"
        return
    fi
    say "the core, built by MinGW and run under Wine"
    install_packages g++-mingw-w64-x86-64-posix wine wine64
    # Debian has no Highway library for Windows, so the flags choose the instruction set.
    cross_build_core_tests windows Windows AMD64 x86_64-w64-mingw32-g++-posix -DCONVCODE_DISPATCH=OFF \
        -DCMAKE_CXX_FLAGS="-O1 -march=haswell -maes" -DCMAKE_EXE_LINKER_FLAGS=-static
    # Wine gets no network, and its server ends with the namespace. After its debugger, a crash
    # would have the status 0. Here `long` has 32 bits, so the slow test of 2^32 samples runs too.
    WINEPREFIX=$build/windows/wine WINEDEBUG=-all \
        WINEDLLOVERRIDES=mscoree,mshtml,winemenubuilder.exe,winedbg.exe= \
        unshare --map-current-user --net --pid --fork --mount-proc --kill-child \
        wine "$build/windows/bin/core-tests.exe" --no-skip
}

audit_no-posix() {
    say "the Python package, without POSIX"
    "$python" -m pytest -q -n auto tests/shipping/test_without_posix.py
}
