# SPDX-License-Identifier: GPL-3.0-or-later
# Finds GNU Radio, and the Python and pybind11 that it was built with, whatever is on PATH.

set(installing_python "${Python_EXECUTABLE}") # pip's, if it drives the build
set(ENABLE_TESTING OFF CACHE BOOL "Asked for by GNU Radio's package config")
# GNU Radio's config sets PYTHON_EXECUTABLE to its own interpreter.
find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks fec)

if(SKBUILD)
    execute_process(COMMAND ${installing_python} -c "import sys; print(sys._base_executable, end='')"
                    OUTPUT_VARIABLE installing_python)
    file(REAL_PATH "${installing_python}" installing_python)
    file(REAL_PATH "${PYTHON_EXECUTABLE}" gnuradio_python)
    if(NOT installing_python STREQUAL gnuradio_python)
        message(FATAL_ERROR
            "pip runs in ${installing_python}, but GNU Radio is installed for ${PYTHON_EXECUTABLE}. "
            "Make the environment with: ${PYTHON_EXECUTABLE} -m venv --system-site-packages FOLDER")
    endif()
endif()

function(ask_python result expression)
    execute_process(COMMAND ${PYTHON_EXECUTABLE} -c "import sys, sysconfig; print(${expression})"
                    OUTPUT_VARIABLE answer OUTPUT_STRIP_TRAILING_WHITESPACE RESULT_VARIABLE failed)
    if(failed)
        message(FATAL_ERROR "GNU Radio's Python, ${PYTHON_EXECUTABLE}, does not run")
    endif()
    set(${result} "${answer}" PARENT_SCOPE)
endfunction()

ask_python(CONVCODE_MODULE_SUFFIX "sysconfig.get_config_var('EXT_SUFFIX')")
ask_python(python_headers "sysconfig.get_path('include')")
set_target_properties(Python::Module PROPERTIES INTERFACE_INCLUDE_DIRECTORIES ${python_headers})

# With another pybind11, importing fails with "referenced unknown base type gr::block".
get_target_property(gnuradio_headers gnuradio::gnuradio-runtime INTERFACE_INCLUDE_DIRECTORIES)
list(GET gnuradio_headers 0 gnuradio_headers)
find_program(GNURADIO_CONFIG_INFO gnuradio-config-info HINTS ${gnuradio_headers}/../bin REQUIRED)
execute_process(COMMAND ${GNURADIO_CONFIG_INFO} --pybind OUTPUT_VARIABLE wanted)
string(REGEX MATCH "[0-9]+\\.[0-9]+" wanted "${wanted}")
find_path(CONVCODE_PYBIND11_INCLUDE_DIR pybind11/pybind11.h
          PATHS ${gnuradio_headers} /usr/include /usr/local/include NO_DEFAULT_PATH)
set(found "none")
if(CONVCODE_PYBIND11_INCLUDE_DIR)
    file(STRINGS ${CONVCODE_PYBIND11_INCLUDE_DIR}/pybind11/detail/common.h found
         REGEX "#define PYBIND11_VERSION_(MAJOR|MINOR) ")
    string(REGEX REPLACE ".*MAJOR +([0-9]+).*MINOR +([0-9]+).*" "\\1.\\2" found "${found}")
endif()
if(found STREQUAL "none" OR (wanted AND NOT found VERSION_EQUAL wanted))
    message(FATAL_ERROR
        "GNU Radio was built with pybind11 ${wanted}, but the headers found are ${found}, and "
        "blocks built with another version cannot be imported. Install that version (Debian: "
        "pybind11-dev), or point -DCONVCODE_PYBIND11_INCLUDE_DIR at its include folder.")
endif()
message(STATUS "Building for ${PYTHON_EXECUTABLE} with pybind11 ${found}")

# pybind11 also keeps the modules of different compilers apart, though Clang follows GCC's ABI. So
# Clang's bindings take the name of GNU Radio's. That of the C++ library must still agree.
if(CMAKE_CXX_COMPILER_ID STREQUAL "Clang")
    ask_python(gnuradio_module "__import__('gnuradio.gr').gr.gr_python.__file__")
    file(STRINGS ${gnuradio_module} internals REGEX "__pybind11_internals_v")
    if(internals MATCHES "_gcc_libstdcpp(_cxxabi[0-9]+)")
        set(CONVCODE_PYBIND11_DEFINITIONS
            PYBIND11_COMPILER_TYPE="_gcc" PYBIND11_BUILD_ABI="${CMAKE_MATCH_1}")
    endif()
endif()
