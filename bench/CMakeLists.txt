# SPDX-License-Identifier: GPL-3.0-or-later
find_library(OSMOCORE_LIBRARY osmocore)
find_library(LIBFEC_LIBRARY fec)
find_library(ITPP_LIBRARY itpp)
if(OSMOCORE_LIBRARY AND LIBFEC_LIBRARY AND ITPP_LIBRARY)
    add_library(bench-decoders MODULE EXCLUDE_FROM_ALL decoders.cc ../tests/soft/itpp_turbo.cc)
    target_include_directories(bench-decoders PRIVATE ${PROJECT_SOURCE_DIR}/lib)
    target_link_libraries(bench-decoders PRIVATE gnuradio-convcode ${OSMOCORE_LIBRARY} ${LIBFEC_LIBRARY}
        ${ITPP_LIBRARY})
endif()
