# SPDX-License-Identifier: GPL-3.0-or-later
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
add_library(convcode-core OBJECT ${sources})
target_include_directories(convcode-core PUBLIC ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/lib)

# Nothing here looks at floating-point flags, and with them loops that compare are not vectorised.
target_compile_options(convcode-core PRIVATE -fno-trapping-math)

find_package(Threads REQUIRED)
target_link_libraries(convcode-core PUBLIC Threads::Threads)

# Highway's library only dispatches, which only x86 needs: see simd.h.
find_path(HWY_INCLUDE_DIR hwy/highway.h)
if(NOT HWY_INCLUDE_DIR)
    message(FATAL_ERROR "Google Highway was not found. On Debian: apt install libhwy-dev")
endif()
file(GLOB hwy_headers ${HWY_INCLUDE_DIR}/hwy/base.h ${HWY_INCLUDE_DIR}/hwy/highway.h)
foreach(header ${hwy_headers}) # its releases keep the version in either
    file(STRINGS ${header} is_too_old REGEX "^#define HWY_MAJOR 0")
    if(is_too_old)
        message(FATAL_ERROR "Google Highway 1.0 or later is needed, and that in ${HWY_INCLUDE_DIR} "
            "is older. Install a newer one, and name it with -DCMAKE_PREFIX_PATH.")
    endif()
endforeach()
target_include_directories(convcode-core SYSTEM PUBLIC ${HWY_INCLUDE_DIR})
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64|amd64|i.86")
    find_library(HWY_LIBRARY hwy REQUIRED)
    target_link_libraries(convcode-core PUBLIC ${HWY_LIBRARY})
endif()

# For a unity build, as ./dev test makes. A file that Highway includes again stands alone.
set_target_properties(convcode-core PROPERTIES UNITY_BUILD_MODE GROUP)
foreach(source ${sources})
    file(STRINGS ${source} includes_itself REGEX "^#define HWY_TARGET_INCLUDE")
    if(NOT includes_itself)
        cmake_path(GET source PARENT_PATH folder)
        cmake_path(GET folder FILENAME group)
        set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
    endif()
endforeach()
