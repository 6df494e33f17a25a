# SPDX-License-Identifier: GPL-3.0-or-later
"""The Viterbi decoder block, which is written in C++."""

from .._native import viterbi_decoder

__all__ = ["viterbi_decoder"]
