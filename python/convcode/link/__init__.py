# SPDX-License-Identifier: GPL-3.0-or-later
"""Files over a radio link: recordings, the payload format, the transmitter and the receiver."""
