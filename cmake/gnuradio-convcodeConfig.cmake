# SPDX-License-Identifier: GPL-3.0-or-later
# Defines the target gnuradio::gnuradio-convcode.
include(CMakeFindDependencyMacro)
enable_language(C) # GNU Radio's config needs it
find_dependency(Gnuradio 3.10 COMPONENTS blocks fec)
include(${CMAKE_CURRENT_LIST_DIR}/gnuradio-convcodeTargets.cmake)
