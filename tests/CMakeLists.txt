# SPDX-License-Identifier: GPL-3.0-or-later
# For ctest: the core's C++ tests, and each folder of Python tests.
add_subdirectory(core)
if(CONVCODE_CORE_ONLY)
    return()
endif()

# ./dev test puts an environment there, with the peers that some tests compare against.
set(python ${PROJECT_SOURCE_DIR}/build/tools/bin/python)
if(NOT EXISTS ${python})
    set(python ${PYTHON_EXECUTABLE})
endif()
cmake_path(CONVERT "${PROJECT_BINARY_DIR}/bin;$ENV{PATH}" TO_NATIVE_PATH_LIST path)

file(GLOB folders RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */test_*.py)
list(TRANSFORM folders REPLACE "/.*" "")
list(REMOVE_DUPLICATES folders)
foreach(folder IN LISTS folders)
    add_test(NAME ${folder} WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}
        COMMAND ${CMAKE_COMMAND} -E env "PATH=${path}" PYTHONPATH=${PROJECT_BINARY_DIR}/site
                GRC_BLOCKS_PATH=${PROJECT_SOURCE_DIR}/grc ${python} -m pytest -q tests/${folder})
endforeach()
