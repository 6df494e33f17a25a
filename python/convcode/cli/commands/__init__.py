# SPDX-License-Identifier: GPL-3.0-or-later
"""One module for each subcommand, each with a click ``command``."""
