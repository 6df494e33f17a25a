# SPDX-License-Identifier: GPL-3.0-or-later
# What is installed, and where: under a prefix, or into a wheel when pip drives the build.

if(SKBUILD)
    # A wheel is only the package, with the library inside it.
    set(package gnuradio/convcode)
    set(library_folder ${package})
    set(command_folder ${SKBUILD_SCRIPTS_DIR})
    set(data_folder ${SKBUILD_DATA_DIR}/share)
    set(CONVCODE_SITE_FROM_BIN ".") # pip installs both where its Python looks
    set_property(TARGET gnuradio-convcode PROPERTY VERSION) # a wheel cannot hold links
    set_property(TARGET gnuradio-convcode PROPERTY SOVERSION)
else()
    # The folder under the prefix in which GNU Radio's Python already looks, if there is one.
    string(REGEX REPLACE "/+$" "" prefix "${CMAKE_INSTALL_PREFIX}")
    ask_python(site_folder "next((p[len('${prefix}/'):] for p in __import__('site').getsitepackages() \
if p.startswith('${prefix}/lib')), 'lib/python%d.%d/site-packages' % sys.version_info[:2])")
    set(package ${site_folder}/gnuradio/convcode)
    set(library_folder ${CMAKE_INSTALL_LIBDIR})
    set(command_folder ${CMAKE_INSTALL_BINDIR})
    set(data_folder ${CMAKE_INSTALL_DATADIR})
    cmake_path(ABSOLUTE_PATH command_folder BASE_DIRECTORY ${prefix}/ OUTPUT_VARIABLE full_bin)
    file(RELATIVE_PATH CONVCODE_SITE_FROM_BIN ${full_bin} ${prefix}/${site_folder})
endif()

cmake_path(ABSOLUTE_PATH library_folder BASE_DIRECTORY ${prefix}/ OUTPUT_VARIABLE full_library)
file(RELATIVE_PATH to_library ${prefix}/${package} ${full_library})
set_target_properties(convcode-bindings PROPERTIES INSTALL_RPATH "${CONVCODE_OWN_FOLDER}/${to_library}")
configure_file(apps/convcode.in installed/convcode @ONLY)

install(TARGETS gnuradio-convcode EXPORT gnuradio-convcode LIBRARY DESTINATION ${library_folder})
install(TARGETS convcode-bindings LIBRARY DESTINATION ${package})
install(DIRECTORY python/convcode/ DESTINATION ${package} FILES_MATCHING PATTERN *.py
        PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE)
install(DIRECTORY links DESTINATION ${package})
install(PROGRAMS ${PROJECT_BINARY_DIR}/installed/convcode DESTINATION ${command_folder})
install(DIRECTORY grc/ DESTINATION ${data_folder}/gnuradio/grc/blocks)
install(DIRECTORY apps/ DESTINATION ${data_folder}/gnuradio/examples/convcode
        FILES_MATCHING PATTERN *.grc PATTERN *.py PATTERN __pycache__ EXCLUDE)
if(SKBUILD)
    return()
endif()

# Users may not write there, and would compile the package at every start.
install(CODE "execute_process(COMMAND \"${PYTHON_EXECUTABLE}\" -m compileall -q -d ${package}
              \"\$ENV{DESTDIR}\${CMAKE_INSTALL_PREFIX}/${package}\")")
install(DIRECTORY include/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(FILES README.md DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR})

# For find_package(gnuradio-convcode).
include(CMakePackageConfigHelpers)
set(config_folder ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-convcode)
write_basic_package_version_file(gnuradio-convcodeConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(EXPORT gnuradio-convcode FILE gnuradio-convcodeTargets.cmake NAMESPACE gnuradio::
        DESTINATION ${config_folder})
install(FILES cmake/gnuradio-convcodeConfig.cmake
        ${PROJECT_BINARY_DIR}/gnuradio-convcodeConfigVersion.cmake DESTINATION ${config_folder})

if(NOT TARGET uninstall)
    add_custom_target(uninstall COMMAND ${CMAKE_COMMAND}
        -DMANIFEST=${PROJECT_BINARY_DIR}/install_manifest.txt -P ${CMAKE_CURRENT_LIST_DIR}/Uninstall.cmake)
endif()
include(cmake/DebianPackage.cmake)
