# SPDX-License-Identifier: GPL-3.0-or-later
# `cpack` makes a .deb for the Debian release that it runs on, which installs under the build's prefix.

set(CPACK_GENERATOR DEB)
set(CPACK_SOURCE_GENERATOR "")
set(CPACK_PACKAGING_INSTALL_PREFIX ${CMAKE_INSTALL_PREFIX})
set(CPACK_PACKAGE_CONTACT "The gr-convcode maintainers")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Convolutional coding for GNU Radio")
set(CPACK_PACKAGE_DESCRIPTION "Encoders, decoders and a CCSDS receiver, as blocks, functions and a command.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION hamradio)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "gnuradio-dev, python3-distributed")

# The compiled module fits only this Python. The libraries that it links tie it to this GNU Radio.
ask_python(this_python "'%d.%d' % sys.version_info[:2]")
ask_python(next_python "'%d.%d' % (sys.version_info[0], sys.version_info[1] + 1)")
set(CPACK_DEBIAN_PACKAGE_DEPENDS "gnuradio, python3 (>= ${this_python}~), python3 (<< ${next_python}), \
python3-numpy, python3-click, python3-rich, python3-matplotlib, python3-soundfile, python3-zmq, \
python3-yaml, python3-zstandard")

include(CPack)
