# SPDX-License-Identifier: GPL-3.0-or-later
"""Link design: distances, bounds, diagrams, Viterbi traces and error-rate simulation."""
