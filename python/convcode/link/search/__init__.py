# SPDX-License-Identifier: GPL-3.0-or-later
"""The search for an unknown recording's link. ``finder`` leads it; docs/unknown.md tells how."""
