# SPDX-License-Identifier: GPL-3.0-or-later
"""Links: their description and files, sending and receiving, and the payload format."""
