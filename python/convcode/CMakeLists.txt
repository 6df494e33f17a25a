# SPDX-License-Identifier: GPL-3.0-or-later
# The build tree holds a working package: the compiled module beside links to the sources.
set(package ${PROJECT_BINARY_DIR}/site/gnuradio/convcode)
file(GLOB old_links ${package}/*.py)
file(REMOVE ${old_links} ${package}/_native.pyi)
file(MAKE_DIRECTORY ${package})
file(GLOB entries CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} [a-z]* __init__.py)
foreach(entry ${entries})
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${entry} ${package}/${entry} SYMBOLIC)
endforeach()
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/links ${package}/links SYMBOLIC)
set(CONVCODE_SITE_FROM_BIN ../site)
configure_file(${PROJECT_SOURCE_DIR}/apps/convcode.in ${PROJECT_BINARY_DIR}/bin/convcode @ONLY)

file(GLOB_RECURSE python_sources CONFIGURE_DEPENDS *.py)
add_custom_command(OUTPUT compiled DEPENDS ${python_sources}
    COMMAND ${PYTHON_EXECUTABLE} -m compileall -q ${package} ${CMAKE_CURRENT_SOURCE_DIR}
    COMMAND ${CMAKE_COMMAND} -E touch compiled)
add_custom_target(convcode-bytecode ALL DEPENDS compiled)

file(GLOB sources CONFIGURE_DEPENDS bindings/*.cc)
add_library(convcode-bindings MODULE ${sources})
join_sources(convcode-bindings GROUPS 3)
target_link_libraries(convcode-bindings PRIVATE gnuradio-convcode Python::Module)
target_include_directories(convcode-bindings PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_include_directories(convcode-bindings SYSTEM PRIVATE ${CONVCODE_PYBIND11_INCLUDE_DIR} ${HWY_INCLUDE_DIR})
target_compile_definitions(convcode-bindings PRIVATE
    CONVCODE_VERSION="${PROJECT_VERSION}" ${CONVCODE_PYBIND11_DEFINITIONS})
target_compile_options(convcode-bindings PRIVATE ${CONVCODE_BINDING_FLAGS})
set_target_properties(convcode-bindings PROPERTIES
    OUTPUT_NAME _native PREFIX "" SUFFIX ${CONVCODE_MODULE_SUFFIX}
    LIBRARY_OUTPUT_DIRECTORY ${package} CXX_VISIBILITY_PRESET hidden)
