# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.20...3.25)
project(gr-convcode VERSION 1.0.0 LANGUAGES C CXX)

option(CONVCODE_CORE_ONLY "Build only the part that needs neither GNU Radio nor Python" OFF)
option(CONVCODE_DEVELOPER "Also build the C++ tests and the benchmarks" OFF)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
# Without fused multiply-adds, every processor rounds alike.
add_compile_options(-Wall -Wextra -ffp-contract=off -fno-math-errno
                    $<$<CXX_COMPILER_ID:GNU>:-fno-semantic-interposition>)
include(GNUInstallDirs)

add_subdirectory(lib/core)
if(NOT CONVCODE_CORE_ONLY)
    include(cmake/MatchGnuradio.cmake)
    add_subdirectory(lib/blocks)
    add_subdirectory(python/convcode)
    include(cmake/Install.cmake)
endif()
if(CONVCODE_DEVELOPER)
    add_subdirectory(tests/core)
    if(NOT CONVCODE_CORE_ONLY)
        add_subdirectory(bench)
    endif()
endif()
