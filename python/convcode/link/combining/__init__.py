# SPDX-License-Identifier: GPL-3.0-or-later
"""Symbol-stream combining: several recordings of one transmission, added symbol by symbol."""
