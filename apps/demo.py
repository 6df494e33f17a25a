# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends a file through a noisy radio link, and shows its errors at each stage of decoding."""

from __future__ import annotations

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from gnuradio import blocks, convcode, gr
from gnuradio.convcode.link.transmitter import IDLE_BITS
from numpy.typing import NDArray
from rich.console import Console
from rich.table import Table
from rich.text import Text

FORMAT = convcode.FrameFormat()
MARKER_BITS = FORMAT.sent_bits - 8 * FORMAT.codeblock_size
SHOWN_BYTES = 64
MAX_FILE_SIZE = 2**18  # every symbol is kept in memory, to be compared

console = Console(highlight=False)


def run(folder: Path, command: str, shown: bool = True) -> None:
    """Run a convcode command. An incomplete file is a result here, not a failure."""
    result = subprocess.run(command.split(), cwd=folder, capture_output=True, text=True)
    if shown:
        console.print(f"$ {command}", style="bold", soft_wrap=True)
        console.print(result.stderr, markup=False, soft_wrap=True)
    if result.returncode not in (0, 1):
        sys.exit(result.returncode)


def demodulate(recording: Path) -> NDArray[np.float32]:
    source, sink, graph = (
        convcode.recording_source(recording),
        blocks.vector_sink_f(),
        gr.top_block(),
    )
    graph.connect(source, convcode.demodulator("bpsk", source.sample_rate()), sink)
    graph.run()
    return np.array(sink.data(), dtype=np.float32)


def line_up(received: NDArray[np.float32], sent: NDArray[np.float32]) -> NDArray[np.float32]:
    """The received symbols without the demodulator's delay and polarity."""
    margin, length = 64, 2048
    padded = np.pad(received, (margin, len(sent) + margin))
    correlation = np.correlate(padded[: length + 2 * margin], sent[:length])
    start = int(np.abs(correlation).argmax())
    return np.asarray(padded[start : start + len(sent)] * np.sign(correlation[start]))


def in_frames(wrong_bits: NDArray[np.bool_]) -> NDArray[np.uint8]:
    """The errors of a stream of bits that fall on the frames' bytes, a frame a row."""
    rows = wrong_bits[IDLE_BITS:-IDLE_BITS].reshape(-1, FORMAT.sent_bits)
    return np.packbits(rows[:, MARKER_BITS:], axis=1)[:, : FORMAT.frame_size]


def passage(sent: bytes, received: bytes) -> Text:
    text = Text(no_wrap=True)
    for right, byte in zip(sent, received, strict=False):
        character = chr(byte) if 32 <= byte < 127 else " " if byte == right else "?"
        text.append(character, style="" if byte == right else "reverse red")
    return text


def show_passages(folder: Path, channel: NDArray[np.bool_], viterbi: NDArray[np.bool_]) -> None:
    """The place where the Viterbi decoder did worst, with each stage's errors laid on it."""
    run(folder, "convcode rx sent.f32 frames --raw --modulation symbols", shown=False)
    run(folder, "convcode rx signal.sigmf-meta received-frames --raw", shown=False)
    frames, errors = (folder / "frames").read_bytes(), in_frames(viterbi)
    counts = np.count_nonzero(errors[:, 16 : 16 + 3 * SHOWN_BYTES].reshape(len(errors), 3, -1), 2)
    row, third = divmod(int(counts.argmax()), 3)
    place = slice(16 + third * SHOWN_BYTES, 16 + (third + 1) * SHOWN_BYTES)  # past the header
    frame = frames[row * FORMAT.frame_size :][: FORMAT.frame_size]
    sent = np.frombuffer(frame, np.uint8)[place]
    delivered = folder / "received-frames"
    arrived = delivered.exists() and frame in delivered.read_bytes()
    table = Table(box=None, show_header=False, padding=(0, 1, 0, 0))
    for stage, text in (
        ("channel errors", passage(bytes(sent), bytes(sent ^ in_frames(channel[::2])[row, place]))),
        ("after Viterbi", passage(bytes(sent), bytes(sent ^ errors[row, place]))),
        ("after RS", passage(bytes(sent), frame[place]) if arrived else Text("(lost)")),
    ):
        table.add_row(stage, text)
    console.print(table, "")


def show_counts(
    channel: NDArray[np.bool_], viterbi: NDArray[np.bool_], file: NDArray[np.bool_]
) -> None:
    table = Table("Stage", box=None, padding=(0, 2, 0, 0))
    for heading in ("Errors", "Out of", "Error rate"):
        table.add_column(heading, justify="right")
    for stage, wrong, unit in (
        ("Before decoding", channel, "symbols"),
        ("After Viterbi decoding", viterbi, "bits"),
        ("After Reed-Solomon: the file", file, "bits"),
    ):
        errors = np.count_nonzero(wrong)
        rate = f"{errors / len(wrong):.1e}" if errors else "0"
        table.add_row(stage, f"{errors:,}", f"{len(wrong):,} {unit}", rate)
    console.print(table, "")


def demonstrate(folder: Path, ebn0_db: float) -> bool:
    """Send folder/message. Returns whether it came back identical."""
    impairments = f"--ebn0 {ebn0_db:g} --frequency-offset 1200 --clock-error 50"
    run(folder, f"convcode tx message signal.sigmf-meta {impairments}")
    run(folder, "convcode rx signal.sigmf-meta received")
    run(folder, "convcode tx message sent.f32 --modulation symbols", shown=False)

    sent = np.fromfile(folder / "sent.f32", dtype="<f4")
    soft = line_up(demodulate(folder / "signal.sigmf-meta"), sent)
    channel = (soft > 0) != (sent > 0)
    viterbi = convcode.decode("ccsds", soft, "stream") != convcode.decode("ccsds", sent, "stream")
    message, output = (folder / "message").read_bytes(), folder / "received"
    received = output.read_bytes() if output.exists() else None
    both = [np.frombuffer(data, np.uint8) for data in (message, received or bytes(len(message)))]
    show_passages(folder, channel, viterbi)
    show_counts(channel, viterbi, np.unpackbits(both[0] ^ both[1]) == 1)
    return received == message


def main() -> int:
    licence = Path(__file__).resolve().parent.parent / "LICENSE"
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", type=Path, default=licence, help="default: the licence")
    parser.add_argument("--ebn0", type=float, default=2.6, metavar="DB", help="default: 2.6")
    options = parser.parse_args()
    if not options.file.is_file() or options.file.stat().st_size > MAX_FILE_SIZE:
        parser.error(f"{options.file} must be a file of up to {MAX_FILE_SIZE >> 10} KiB")

    console.print(
        f"{options.file.name} goes over BPSK with the CCSDS convolutional code and Reed-Solomon, "
        "through noise, off frequency and on a wrong clock. The receiver is told none of that.\n",
        markup=False,
    )
    with tempfile.TemporaryDirectory() as name:
        shutil.copyfile(options.file, Path(name) / "message")
        identical = demonstrate(Path(name), options.ebn0)
    if identical:
        console.print("The received file is identical to the one sent.", style="bold green")
    else:
        console.print("The signal was too weak: the received file differs.", style="bold red")
    return 0 if identical else 1


if __name__ == "__main__":
    sys.exit(main())
