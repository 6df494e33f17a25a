# SPDX-License-Identifier: GPL-3.0-or-later
"""What a Receiver sees, in a flowgraph's window. Only this module needs Qt."""

from __future__ import annotations

import math
from collections import deque
from datetime import UTC, datetime
from typing import Any

import pmt
from PyQt5 import QtCore, QtGui, QtWidgets

from ..io.streaming import PduSink, frame_of

_REFRESH_MILLISECONDS = 100
_KEPT_FRAMES = 200
_SHOWN_BYTES = 64
_READINGS = ("Lock", "Carrier", "Eb/N0", "Frames")


class ReceiverPanel(PduSink):
    """Message ports "in" and "status": the Receiver's "out" and "status"."""

    def __init__(self) -> None:
        super().__init__("receiver_panel", self._take_frame)
        self.message_port_register_in(pmt.intern("status"))
        self.set_msg_handler(pmt.intern("status"), self._take_status)
        # The scheduler's thread fills these, and Qt's shows them.
        self._lines: deque[str] = deque(maxlen=_KEPT_FRAMES)
        self._status: dict[str, Any] = {}

        self.widget = QtWidgets.QWidget()
        layout = QtWidgets.QGridLayout(self.widget)
        self.readings = {name: QtWidgets.QLabel() for name in _READINGS}
        for column, (name, reading) in enumerate(self.readings.items()):
            reading.setFont(QtGui.QFont(reading.font().family(), 14, QtGui.QFont.Bold))
            layout.addWidget(QtWidgets.QLabel(name), 0, column)
            layout.addWidget(reading, 1, column)
            layout.setColumnStretch(column, 1)
        self.frames = QtWidgets.QPlainTextEdit()
        self.frames.setReadOnly(True)
        self.frames.setMaximumBlockCount(_KEPT_FRAMES)
        self.frames.setPlaceholderText("Frames appear here")
        self.frames.setLineWrapMode(QtWidgets.QPlainTextEdit.NoWrap)
        self.frames.setHorizontalScrollBarPolicy(QtCore.Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.frames.setFont(QtGui.QFontDatabase.systemFont(QtGui.QFontDatabase.FixedFont))
        self.frames.setFixedHeight(7 * self.frames.fontMetrics().lineSpacing())
        layout.addWidget(self.frames, 2, 0, 1, len(_READINGS))
        self._timer = QtCore.QTimer(self.widget)
        self._timer.timeout.connect(self._show)
        self._timer.start(_REFRESH_MILLISECONDS)
        self._show()

    def _take_status(self, message: Any) -> None:
        self._status = pmt.to_python(message)

    def _take_frame(self, pdu: Any) -> None:
        keys = pmt.to_python(pmt.car(pdu)) or {}
        if time := keys.get("time"):
            when = f"{datetime.fromtimestamp(time, UTC):%H:%M:%S.%f}"[:-5] + " UTC"
        else:
            when = f"{keys.get('seconds') or 0:12.1f} s"
        kind = "verified  " if keys.get("verified") else "unverified"
        level = keys.get("ebn0_db", math.nan)
        self._lines.append(f"{when} {level:5.1f} dB {kind} {frame_of(pdu)[:_SHOWN_BYTES].hex()}")

    def _show(self) -> None:
        status = self._status
        carrier, ebn0_db = (status.get(key, math.nan) for key in ("carrier_hz", "ebn0_db"))
        failures = status.get("failures", 0)
        texts = (
            "● locked" if status.get("locked") else "○ searching",
            f"{carrier:+z.0f} Hz" if math.isfinite(carrier) else "-",
            f"{ebn0_db:.1f} dB" if math.isfinite(ebn0_db) else "-",
            f"{status.get('frames', 0)}" + f" ({failures} failed)" * bool(failures),
        )
        for reading, text in zip(self.readings.values(), texts, strict=True):
            reading.setText(text)
        self.readings["Lock"].setStyleSheet("color: green" if status.get("locked") else "")
        while self._lines:
            self.frames.appendPlainText(self._lines.popleft())
