# SPDX-License-Identifier: GPL-3.0-or-later
find_path(DOCTEST_INCLUDE_DIR doctest/doctest.h)
if(NOT DOCTEST_INCLUDE_DIR)
    message(STATUS "doctest was not found, so ctest will leave out the core's C++ tests")
    return()
endif()
file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_executable(core-tests EXCLUDE_FROM_ALL ${sources})
join_sources(core-tests)
target_include_directories(core-tests SYSTEM PRIVATE ${DOCTEST_INCLUDE_DIR})
target_link_libraries(core-tests PRIVATE convcode-core)
target_compile_options(core-tests PRIVATE ${CONVCODE_TEST_FLAGS})
set_target_properties(core-tests PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

# Only those who run these tests wait for them to be built.
add_test(NAME build-core
    COMMAND ${CMAKE_COMMAND} --build ${PROJECT_BINARY_DIR} --config $<CONFIG> --target core-tests)
add_test(NAME core COMMAND core-tests)
set_tests_properties(build-core PROPERTIES FIXTURES_SETUP core-tests RUN_SERIAL ON)
set_tests_properties(core PROPERTIES FIXTURES_REQUIRED core-tests)
