"""Bytes to and from a drone.

pymavlink's own connections keep global state, share a UDP port without complaint, and take some
addresses for files or programs. Only its codec is used.
"""

import select
import socket
from contextlib import suppress
from typing import Any, Protocol

import serial

from fleet.drivers.mavlink.address import Address

CONNECT_S = 3.0
WRITE_S = 1.0
CHUNK = 65_536


class Transport(Protocol):
    """Any of these may raise OSError."""

    def read(self, timeout_s: float) -> bytes: ...

    def write(self, data: bytes) -> None: ...

    def answer_last_sender(self) -> None:
        """What was just read came from the autopilot."""

    def close(self) -> None: ...


def connect(address: Address) -> Transport:
    if address.kind == "serial":
        return _Serial(address)
    return _Tcp(address) if address.kind == "tcp" else _Udp(address)


def _readable(source: Any, timeout_s: float) -> bool:
    poller = select.poll()
    poller.register(source, select.POLLIN)
    return bool(poller.poll(timeout_s * 1000))


class _Udp:
    def __init__(self, address: Address) -> None:
        found = socket.getaddrinfo(address.place, address.number, type=socket.SOCK_DGRAM)
        family, kind, _, _, place = min(found, key=lambda entry: entry[0])  # IPv4 first
        self._socket = socket.socket(family, kind)
        self._socket.setblocking(False)
        self._peer: Any = None
        self._last_sender: Any = None
        try:
            if address.kind == "udpin":
                self._socket.bind(place)
            else:
                self._socket.connect(place)
                self._peer = place
        except OSError:
            self.close()
            raise

    def read(self, timeout_s: float) -> bytes:
        with suppress(BlockingIOError, ConnectionRefusedError):  # nobody listens there yet
            if _readable(self._socket, timeout_s):
                data, self._last_sender = self._socket.recvfrom(CHUNK)
                return data
        return b""

    def write(self, data: bytes) -> None:
        if self._peer:
            with suppress(BlockingIOError, ConnectionRefusedError):
                self._socket.sendto(data, self._peer)

    def answer_last_sender(self) -> None:
        self._peer = self._last_sender

    def close(self) -> None:
        self._socket.close()


class _Tcp:
    def __init__(self, address: Address) -> None:
        self._socket = socket.create_connection((address.place, address.number), CONNECT_S)
        self._socket.settimeout(WRITE_S)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def read(self, timeout_s: float) -> bytes:
        if not _readable(self._socket, timeout_s):
            return b""
        if data := self._socket.recv(CHUNK):
            return data
        raise ConnectionResetError("the other end closed the connection")

    def write(self, data: bytes) -> None:
        self._socket.sendall(data)

    def answer_last_sender(self) -> None:
        """There is only one."""

    def close(self) -> None:
        self._socket.close()


class _Serial:
    def __init__(self, address: Address) -> None:
        try:
            self._port = serial.Serial(
                address.place, address.number, timeout=0, write_timeout=WRITE_S, exclusive=True
            )
        except ValueError as error:  # a baud rate that the device does not have
            raise OSError(str(error)) from error

    def read(self, timeout_s: float) -> bytes:
        return self._port.read(CHUNK) if _readable(self._port, timeout_s) else b""

    def write(self, data: bytes) -> None:
        self._port.write(data)

    def answer_last_sender(self) -> None:
        """There is only one."""

    def close(self) -> None:
        self._port.close()
