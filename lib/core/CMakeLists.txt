# SPDX-License-Identifier: GPL-3.0-or-later
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
add_library(convcode-core OBJECT ${sources})
join_sources(convcode-core)
target_include_directories(convcode-core PUBLIC ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/lib)
target_compile_options(convcode-core PRIVATE ${CONVCODE_CORE_FLAGS})
# Whatever links these objects holds the core itself, and imports none of it.
target_compile_definitions(convcode-core PUBLIC gnuradio_convcode_EXPORTS)
target_link_libraries(convcode-core PUBLIC ${CONVCODE_THREAD_LIBRARIES})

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
if(CONVCODE_DISPATCH) # which is all that Highway's library does here
    find_library(HWY_LIBRARY hwy REQUIRED)
    target_link_libraries(convcode-core PUBLIC ${HWY_LIBRARY})
else()
    target_compile_definitions(convcode-core PUBLIC HWY_COMPILE_ONLY_STATIC=)
endif()
