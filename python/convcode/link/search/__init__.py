# SPDX-License-Identifier: GPL-3.0-or-later
"""The search for the link of an unknown recording. ``finder`` leads it; docs/unknown.md tells how."""
