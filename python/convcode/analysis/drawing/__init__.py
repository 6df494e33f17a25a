# SPDX-License-Identifier: GPL-3.0-or-later
"""The drawing behind plots.py. Every module here imports matplotlib."""
