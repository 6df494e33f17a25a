# SPDX-License-Identifier: GPL-3.0-or-later
# Removes the files in MANIFEST, what Python compiled from them, and our folders if they are empty.
if(NOT EXISTS "${MANIFEST}")
    message(FATAL_ERROR "Nothing was installed from this build: there is no ${MANIFEST}")
endif()
file(STRINGS "${MANIFEST}" files ENCODING UTF-8)
list(TRANSFORM files PREPEND "$ENV{DESTDIR}")

set(folders)
foreach(file IN LISTS files)
    file(REMOVE "${file}")
    if(EXISTS "${file}")
        message(FATAL_ERROR "Cannot remove ${file}; uninstall as the user who installed")
    endif()
    cmake_path(GET file PARENT_PATH folder)
    list(APPEND folders "${folder}")
endforeach()

list(FILTER folders INCLUDE REGEX "/(gnuradio/|gnuradio/examples/|cmake/gnuradio-|doc/gr-)convcode(/|$)")
list(REMOVE_DUPLICATES folders)
list(SORT folders ORDER DESCENDING) # the deepest first
foreach(folder IN LISTS folders)
    file(REMOVE_RECURSE "${folder}/__pycache__")
    file(GLOB rest "${folder}/*")
    if(NOT rest)
        file(REMOVE_RECURSE "${folder}")
    endif()
endforeach()
