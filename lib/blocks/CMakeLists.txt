# SPDX-License-Identifier: GPL-3.0-or-later
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
add_library(gnuradio-convcode SHARED ${sources})
target_link_libraries(gnuradio-convcode
    PUBLIC gnuradio::gnuradio-runtime gnuradio::gnuradio-fec
    PRIVATE convcode-core)
target_include_directories(gnuradio-convcode PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(gnuradio-convcode PUBLIC cxx_std_17)
# Else the library would call the less optimised copies of templates that the bindings hold.
target_link_options(gnuradio-convcode PRIVATE -Wl,-Bsymbolic-functions)
set_target_properties(gnuradio-convcode PROPERTIES
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
