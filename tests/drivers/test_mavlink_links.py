"""Addresses, and each kind of connection."""

import os
import socket
import time

import pytest
from django.core.exceptions import ValidationError
from pymavlink.dialects.v10 import common as mavlink1
from pymavlink.dialects.v20 import common as mav

from fleet.drivers.mavlink.address import Address, parse_address, validate_address
from fleet.drivers.mavlink.link import Link
from mobius_platform.local.ports import free_port
from tests.support.airfield import PATIENCE_S, quicken


@pytest.mark.parametrize(
    ("text", "address"),
    [
        ("udpin:0.0.0.0:14550", ("udpin", "0.0.0.0", 14550)),
        (" UDPOUT:Drone-7.example.com:14555\n", ("udpout", "drone-7.example.com", 14555)),
        ("tcp:[::1]:5760", ("tcp", "::1", 5760)),
        ("serial:/dev/ttyUSB0:57600", ("serial", "/dev/ttyUSB0", 57600)),
        (
            "serial:/dev/serial/by-path/usb-0:1.2:9600",
            ("serial", "/dev/serial/by-path/usb-0:1.2", 9600),
        ),
    ],
)
def test_an_address_is_read(text, address):
    assert parse_address(text) == Address(*address)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("udpin:0.0.0.0:0", "port"),
        ("tcp:drone:70000", "port"),
        ("serial:/dev/ttyUSB0:5", "baud"),
        *[
            (text, "Write the address as")
            for text in [
                "",
                "flight.tlog",
                "/opt/bin/autopilot",
                "udp:drone:14550",
                "tcp:drone",
                "tcp:a..b:1",
                f"tcp:{'a' * 64}:1",
                "tcp:drone\0:1",
                "serial:/dev/sda1:57600",
                "serial:/dev/serial/by-id/../../sda:57600",
            ]
        ],
    ],
)
def test_any_other_address_is_refused(text, words):
    with pytest.raises(ValidationError, match=words):
        validate_address(text)


@pytest.fixture
def open_link(monkeypatch):
    quicken(monkeypatch)
    links = []
    yield lambda *address: links.append(Link(Address(*address))) or links[-1]
    for link in links:
        link.close()


def heartbeat(dialect=mav, system=7, autopilot=mav.MAV_AUTOPILOT_PX4):
    codec = dialect.MAVLink(None, system, 1)
    return codec.heartbeat_encode(mav.MAV_TYPE_QUADROTOR, autopilot, 0, 0, 3).pack(codec)


def first_message(link):
    deadline = time.monotonic() + PATIENCE_S
    while not (message := link.receive()):
        assert time.monotonic() < deadline, link.problem
    return message


def test_udpin_answers_the_autopilot_and_not_another_station(open_link):
    place = ("127.0.0.1", free_port())
    link = open_link("udpin", *place)
    link.receive()
    with socket.socket(type=socket.SOCK_DGRAM) as drone, socket.socket(type=drone.type) as station:
        station.sendto(heartbeat(system=250, autopilot=mav.MAV_AUTOPILOT_INVALID), place)
        drone.sendto(b"noise" + heartbeat(mavlink1), place)
        assert first_message(link).get_srcSystem() == 7
        link.send("mission_request_list")
        drone.settimeout(PATIENCE_S)
        assert mav.MAVLink(None).decode(bytearray(drone.recv(99))).target_system == 7


def test_a_port_in_use_is_named(open_link):
    first, second = (open_link("udpin", "127.0.0.1", port) for port in [free_port()] * 2)
    first.receive()
    second.receive()
    assert (first.problem, second.problem) == ("", "The link is down: Address already in use.")


def test_tcp_connects_again_when_it_is_cut(open_link):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(PATIENCE_S)
        link = open_link("tcp", *server.getsockname())
        link.receive()
        server.accept()[0].close()
        while not link.problem:
            link.receive()
        while link.problem:
            link.receive()
        with server.accept()[0] as connection:
            connection.sendall(heartbeat())
            assert first_message(link).get_type() == "HEARTBEAT"


def test_a_serial_line_carries_messages_in_pieces(open_link):
    radio, device = os.openpty()
    link = open_link("serial", os.ttyname(device), 57600)
    link.receive()
    os.write(radio, heartbeat()[:5])
    assert link.receive() is None
    os.write(radio, heartbeat()[5:])
    assert first_message(link).get_type() == "HEARTBEAT"
    os.close(radio)
    os.close(device)
    link.receive()
    assert link.problem.startswith("The link is down")
