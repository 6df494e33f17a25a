# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings in files and pipes, and samples from sockets and radios."""
