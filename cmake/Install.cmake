# SPDX-License-Identifier: GPL-3.0-or-later
# What is installed, and where.

# The folder under the prefix in which GNU Radio's Python already looks, if there is one.
ask_python(site_folder "next((p[len('${CMAKE_INSTALL_PREFIX}/'):] for p in __import__('site').getsitepackages() \
if p.startswith('${CMAKE_INSTALL_PREFIX}/lib')), 'lib/python%d.%d/site-packages' % sys.version_info[:2])")
set(package ${site_folder}/gnuradio/convcode)

file(RELATIVE_PATH to_library /${package} /${CMAKE_INSTALL_LIBDIR})
set_target_properties(convcode-bindings PROPERTIES INSTALL_RPATH "$ORIGIN/${to_library}")

install(TARGETS gnuradio-convcode LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR})
install(TARGETS convcode-bindings LIBRARY DESTINATION ${package})
install(DIRECTORY include/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY python/convcode/ DESTINATION ${package} FILES_MATCHING PATTERN *.py
        PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE)
install(DIRECTORY grc/ DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/grc/blocks OPTIONAL)
install(PROGRAMS ${PROJECT_BINARY_DIR}/bin/convcode DESTINATION ${CMAKE_INSTALL_BINDIR})
