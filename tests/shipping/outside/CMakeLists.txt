# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.20)
project(outside CXX)
find_package(gnuradio-convcode 1.0 REQUIRED)
add_executable(outside outside.cc)
target_link_libraries(outside gnuradio::gnuradio-convcode)
