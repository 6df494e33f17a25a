# SPDX-License-Identifier: GPL-3.0-or-later
# A compiler spends most of its time in the headers of others, so it takes several files as one.
option(CMAKE_UNITY_BUILD "Compile several files as one, which halves the time of a first build" ON)
set(CONVCODE_APART "" CACHE STRING
    "A regular expression for files that are being edited. Each is compiled by itself.")

# join_sources(TARGET [GROUPS COUNT])
# Joins the files of each folder, or else all files into so many groups of neighbours.
function(join_sources target)
    cmake_parse_arguments(PARSE_ARGV 1 join "" GROUPS "")
    set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
    get_target_property(sources ${target} SOURCES)
    list(LENGTH sources count)
    foreach(source IN LISTS sources)
        # Highway includes such a file again, and doctest must see its setting first.
        file(STRINGS ${source} stands_alone REGEX "^#define (HWY_TARGET_INCLUDE|DOCTEST_CONFIG)")
        if(stands_alone OR (CONVCODE_APART AND source MATCHES "${CONVCODE_APART}"))
            continue()
        endif()
        if(join_GROUPS)
            list(FIND sources ${source} index)
            math(EXPR group "${index} * ${join_GROUPS} / ${count}")
        else()
            cmake_path(GET source PARENT_PATH folder)
            cmake_path(GET folder FILENAME group)
        endif()
        set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${target}-${group})
    endforeach()
endfunction()
