# SPDX-License-Identifier: GPL-3.0-or-later
id: convcode_receiver_panel
label: Receiver Panel
category: '[Convolutional Coding]/Radio Links'
flags: [python, need_qt_gui]

parameters:
-   id: gui_hint
    label: GUI Hint
    dtype: gui_hint
    hide: part

inputs:
-   domain: message
    id: in
    optional: true
-   domain: message
    id: status
    optional: true

templates:
    imports: from gnuradio.convcode.link.panel import ReceiverPanel
    make: |-
        ReceiverPanel()
        ${gui_hint() % ('self.%s.widget' % id)}

documentation: |-
    Shows a Receiver's lock, carrier, Eb/N0, frame count and latest frames in the flowgraph's window.

    Connect the Receiver's out to in, and its status to status.

    Fixed at start, so that a slider or a chooser has no effect: GUI Hint.

file_format: 1
