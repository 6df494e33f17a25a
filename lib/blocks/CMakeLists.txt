# SPDX-License-Identifier: GPL-3.0-or-later
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
add_library(gnuradio-convcode SHARED ${sources})
join_sources(gnuradio-convcode GROUPS 2)
target_link_libraries(gnuradio-convcode
    PUBLIC gnuradio::gnuradio-runtime gnuradio::gnuradio-fec
    PRIVATE convcode-core)
target_include_directories(gnuradio-convcode PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(gnuradio-convcode PUBLIC cxx_std_17)
target_link_options(gnuradio-convcode PRIVATE ${CONVCODE_LIBRARY_LINK_FLAGS})
set(abi_file ${PROJECT_SOURCE_DIR}/cmake/abi.txt)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${abi_file})
file(STRINGS ${abi_file} abi_lines)
list(GET abi_lines -1 latest_abi)
string(REGEX MATCH "^[0-9]+" abi ${latest_abi})
set_target_properties(gnuradio-convcode PROPERTIES VERSION ${abi}.${PROJECT_VERSION} SOVERSION ${abi})
