# SPDX-License-Identifier: GPL-3.0-or-later
# All that differs between compilers, linkers and systems.
include(CheckCXXCompilerFlag)
include(CheckCXXSourceCompiles)
include(CheckCXXSourceRuns)
include(CheckLinkerFlag)

# Sets `result` to those of GCC's flags that this compiler has. MSVC means something else by some.
function(supported_flags result)
    set(flags)
    foreach(flag IN LISTS ARGN)
        string(MAKE_C_IDENTIFIER "CONVCODE_HAS${flag}" is_supported)
        if(NOT MSVC)
            check_cxx_compiler_flag(${flag} ${is_supported})
        endif()
        if(${is_supported})
            list(APPEND flags ${flag})
        endif()
    endforeach()
    set(${result} ${flags} PARENT_SCOPE)
endfunction()

# Without fused multiply-adds, every processor rounds alike.
supported_flags(common_flags -Wall -Wextra -Wno-psabi -ffp-contract=off -fno-math-errno
                -fno-semantic-interposition)
add_compile_options(${common_flags})
if(CMAKE_UNITY_BUILD) # GCC takes joined files for headers
    supported_flags(unity_flags -Wno-subobject-linkage)
    add_compile_options(${unity_flags})
endif()
if(MINGW)
    # GCC does not align Windows' stack for AVX.
    supported_flags(mingw_flags -Wa,-muse-unaligned-vector-move)
    add_compile_options(${mingw_flags})
endif()

# The core looks at no floating-point flags, and with them loops that compare are not vectorised.
supported_flags(CONVCODE_CORE_FLAGS -fno-trapping-math)
# The bindings are glue: optimising them harder would double their build time for nothing.
supported_flags(CONVCODE_BINDING_FLAGS -O1)
supported_flags(CONVCODE_TEST_FLAGS -Og)

# Else the library would call the less optimised copies of templates that the bindings hold.
check_linker_flag(CXX -Wl,-Bsymbolic-functions CONVCODE_HAS_SYMBOLIC_FUNCTIONS)
if(CONVCODE_HAS_SYMBOLIC_FUNCTIONS)
    set(CONVCODE_LIBRARY_LINK_FLAGS -Wl,-Bsymbolic-functions)
endif()

# The bindings also call what is private, so the library exports more than CONVCODE_API marks.
set(CMAKE_WINDOWS_EXPORT_ALL_SYMBOLS ON)
if(MINGW)
    list(APPEND CONVCODE_LIBRARY_LINK_FLAGS -Wl,--export-all-symbols)
endif()

# In a search path for libraries, this stands for the folder of the file that needs them.
if(APPLE)
    set(CONVCODE_OWN_FOLDER @loader_path)
else()
    set(CONVCODE_OWN_FOLDER $ORIGIN)
endif()

find_package(Threads REQUIRED)
set(CONVCODE_THREAD_LIBRARIES Threads::Threads)
# ARMv6, which 32-bit Raspberry Pi OS compiles for, has no atomic instructions for 64 bits.
if(CMAKE_SIZEOF_VOID_P EQUAL 4)
    check_cxx_source_compiles("#include <atomic>
        std::atomic<double> value;
        int main() { return value.exchange(1) > 0; }" CONVCODE_HAS_WIDE_ATOMICS)
    if(NOT CONVCODE_HAS_WIDE_ATOMICS)
        list(APPEND CONVCODE_THREAD_LIBRARIES atomic)
    endif()
endif()

# A 32-bit system may have a 64-bit kernel. Its compiler assumes no NEON, so ask the processor.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(arm|aarch64)" AND CMAKE_SIZEOF_VOID_P EQUAL 4)
    if(NOT CMAKE_CROSSCOMPILING OR CMAKE_CROSSCOMPILING_EMULATOR)
        check_cxx_source_runs("#include <sys/auxv.h>
            int main() { return (~getauxval(AT_HWCAP) & (HWCAP_ARM_NEON | HWCAP_ARM_VFPv4)) != 0; }"
            CONVCODE_HAS_NEON)
    endif()
    option(CONVCODE_NEON "Use NEON, which a Raspberry Pi has from the 2 on" ${CONVCODE_HAS_NEON})
    if(CONVCODE_NEON)
        supported_flags(neon_flags -mfp16-format=ieee) # for Highway's headers
        add_compile_options(-march=armv7-a -mfpu=neon-vfpv4 ${neon_flags})
    endif()
endif()

# Only x86 has instruction sets to choose from at run time: see lib/core/simd.h.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64|amd64|i.86")
    option(CONVCODE_DISPATCH "Choose the instruction set at run time, not by the compiler's flags" ON)
endif()
