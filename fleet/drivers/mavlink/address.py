"""The address of a drone's MAVLink link, as an operator types it."""

import re
from dataclasses import dataclass

from django.core.exceptions import ValidationError

ADDRESS_HELP = (
    "udpin:0.0.0.0:14550 to listen, udpout:HOST:PORT or tcp:HOST:PORT to call the drone, "
    "or serial:/dev/ttyUSB0:57600."
)

_NETWORK = re.compile(
    r"(udpin|udpout|tcp):(?:\[([0-9a-f:.]+)\]|((?:[a-z0-9_-]{1,63}\.)*[a-z0-9_-]{1,63})):(\d{1,9})",
    re.ASCII | re.IGNORECASE,
)
_SERIAL = re.compile(
    r"serial:(/dev/(?:tty[A-Za-z]+\d+|serial\d+|rfcomm\d+|serial/by-(?:id|path)/\w[\w.:+-]*))"
    r":(\d{1,9})",
    re.ASCII,
)


@dataclass(frozen=True, slots=True)
class Address:
    kind: str
    place: str  # a host or a device
    number: int  # a port or a baud rate


def parse_address(text: str) -> Address:
    """Raises ValueError with words for the operator."""
    if match := _NETWORK.fullmatch(text.strip()):
        if not 1 <= int(match[4]) <= 65_535:
            raise ValueError("The port must be from 1 to 65535.")
        return Address(match[1].lower(), (match[2] or match[3]).lower(), int(match[4]))
    if match := _SERIAL.fullmatch(text.strip()):
        if not 1200 <= int(match[2]) <= 4_000_000:
            raise ValueError("The baud rate must be from 1200 to 4000000.")
        return Address("serial", match[1], int(match[2]))
    raise ValueError(f"Write the address as {ADDRESS_HELP}")


def validate_address(text: str) -> None:
    try:
        parse_address(text)
    except ValueError as error:
        raise ValidationError(str(error), code="invalid") from None
