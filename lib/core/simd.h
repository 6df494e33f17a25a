// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Include this before any Highway header: it settles which instruction sets are compiled.
#if defined(__x86_64__) || defined(__i386__) || defined(_M_X64) || defined(_M_IX86)
#define HWY_DISABLED_TARGETS (~(HWY_AVX3 | HWY_AVX2 | HWY_SSE4 | HWY_EMU128 | HWY_SCALAR))
#if defined(__AVX512F__) && !defined(HWY_COMPILE_ONLY_STATIC)
#define HWY_COMPILE_ALL_ATTAINABLE // the Viterbi kernel needs AVX2 even then
#endif
#else
// Every aarch64 processor has NEON, but Highway's run-time check also asks for AES, which a
// Raspberry Pi 3 or 4 lacks. So there is nothing to dispatch.
#define HWY_COMPILE_ONLY_STATIC
#define TOOLCHAIN_MISS_SYS_AUXV_H // else Highway still compiles for "+crypto"
#endif
