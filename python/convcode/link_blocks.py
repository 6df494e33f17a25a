# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks that read and write the files of ``convcode tx`` and ``convcode rx``."""

from .link.file_blocks import payload_sink, payload_source, recording_source

__all__ = ["payload_sink", "payload_source", "recording_source"]
