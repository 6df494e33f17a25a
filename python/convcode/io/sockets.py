# SPDX-License-Identifier: GPL-3.0-or-later
"""ZeroMQ, as GNU Radio's blocks speak it: the sender binds and the receiver connects."""

from __future__ import annotations

import re
import struct
from collections.abc import Callable

import pmt

from .byte_sources import POLL_SECONDS, UnusableInput, hand_out

MAX_MESSAGE_SIZE = 2**28
_ADDRESS = re.compile(r"(?:tcp|zmq|udp)://(?:(.*):)?(\d{1,5})/?", re.IGNORECASE)
_TAG_HEADER = struct.Struct("=HBQQ")  # gr-zeromq's "pass tags": magic, version, offset, count
_TAG_MAGIC = (0x5FF0, 1)
_MAX_TAGS = 2**16
_POLL_MILLISECONDS = round(1000 * POLL_SECONDS)


def is_address(name: str) -> bool:
    return name.lower().startswith(("tcp://", "zmq://", "ipc://", "udp://"))


def is_udp(name: str) -> bool:
    return name.lower().startswith("udp://")


def host_and_port(name: str) -> tuple[str, int]:
    """With no host it is loopback."""
    match = _ADDRESS.fullmatch(name.strip())
    if not match or not 0 < int(match[2]) < 2**16:
        kind = "udp" if is_udp(name) else "tcp"
        raise UnusableInput(
            f"{name} is not an address such as {kind}://:5555 or {kind}://HOST:5555"
        )
    return match[1] if match[1] and match[1].lower() != "localhost" else "127.0.0.1", int(match[2])


def endpoint_of(name: str) -> str:
    """ZeroMQ's form of an address."""
    if name.lower().startswith("ipc://"):
        return "ipc" + name[3:]
    if is_udp(name):
        raise UnusableInput(f"{name}: UDP is only for input; tcp://:PORT sends over ZeroMQ")
    host, port = host_and_port(name)
    return f"tcp://{host}:{port}"


class Subscriber:
    """A ``ByteSource`` that is fed by a PUB or a PUSH socket. An empty message ends it."""

    def __init__(self, name: str) -> None:
        import zmq

        endpoint = endpoint_of(name)
        self._context = zmq.Context()
        self._poller = zmq.Poller()
        self._message = memoryview(b"")
        # Both kinds connect, and the sender's handshake turns away the one that does not fit.
        self._sockets = [self._context.socket(kind) for kind in (zmq.SUB, zmq.PULL)]
        self._sockets[0].subscribe(b"")
        for socket in self._sockets:
            socket.maxmsgsize = MAX_MESSAGE_SIZE
            socket.ipv6 = "[" in endpoint
            self._poller.register(socket, zmq.POLLIN)
            try:
                socket.connect(endpoint)
            except zmq.ZMQError as error:
                self.close()
                raise UnusableInput(f"cannot connect to {endpoint}: {error.strerror}") from None

    def read_into(self, buffer: memoryview) -> int | None:
        """As ``ByteSource``."""
        if not self._message:
            ready = self._poller.poll(_POLL_MILLISECONDS)
            if not ready:
                return 0
            message = ready[0][0].recv_multipart()[-1]  # a first part is the filter key
            if not message:
                return None
            self._message = memoryview(message)[_size_of_tags(message) :]
        count, self._message = hand_out(self._message, buffer)
        return count

    def progress(self) -> None:
        """As ``ByteSource``."""

    def close(self) -> None:
        self._context.destroy(linger=0)


class Publisher:
    """A PUB socket. If ``lossless``, it waits for slow subscribers and drops nothing."""

    def __init__(self, name: str, lossless: bool) -> None:
        import zmq

        self.endpoint = endpoint_of(name)
        self._context = zmq.Context()
        self._socket = self._context.socket(zmq.XPUB)
        self._socket.xpub_nodrop = lossless
        self._socket.ipv6 = "[" in self.endpoint
        self._linger = -1 if lossless else 1000
        try:
            self._socket.bind(self.endpoint)
        except zmq.ZMQError as error:
            self.close()
            cause = zmq.strerror(error.errno)
            raise UnusableInput(f"cannot bind to {self.endpoint}: {cause}") from None

    def wait_for_subscriber(self, announce: Callable[[str], None]) -> None:
        """What is published before anyone listens is lost."""
        announce(f"waiting for a subscriber on {self.endpoint}")
        self._socket.recv()

    def send(self, message: bytes) -> None:
        self._socket.send(message)

    def finish(self) -> None:
        """Deliver what is queued, and close."""
        self._context.destroy(linger=self._linger)

    def close(self) -> None:
        self._context.destroy(linger=0)


def _size_of_tags(message: bytes) -> int:
    """The bytes before the samples, if the sender passes tags."""
    if len(message) < _TAG_HEADER.size:
        return 0
    magic, version, _, count = _TAG_HEADER.unpack_from(message)
    if (magic, version) != _TAG_MAGIC or count > _MAX_TAGS:
        return 0
    size = _TAG_HEADER.size
    try:
        for _ in range(count):
            size += 8  # the tag's offset; its key, value and source follow
            for _ in range(3):
                size += len(pmt.serialize_str(pmt.deserialize_str(message[size:])))
    except (RuntimeError, ValueError, MemoryError):
        raise ValueError("a ZeroMQ message has damaged tags; turn off 'Pass Tags'") from None
    return size
