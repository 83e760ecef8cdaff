"""Keeps tenants' webhooks out of the operator's own networks.

A name can lead elsewhere each time it is looked up. So each connection looks it up once, and is
then made to the very address that was checked.
"""

import asyncio
import socket
from collections.abc import Iterable
from concurrent.futures import Executor
from contextlib import suppress
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network

import httpcore
import httpx
from django.conf import settings
from django.core.exceptions import ValidationError

Address = IPv4Address | IPv6Address

REFUSAL = (
    "This leads to a private, loopback or link-local address, which webhooks may not reach "
    "unless an operator allows it."
)
NEXT_ADDRESS_AFTER_S = 3.0
_IPV6_INTERNET = ip_network("2000::/3")
_ONLY_SEEM_PUBLIC = [
    ip_network("168.63.129.16/32"),  # Azure's service for its own machines
    ip_network("192.0.0.0/24"),  # older Pythons know only a part of it
    ip_network("2002::/16"),  # 6to4, which wraps any IPv4 address
]


def may_reach(address: Address, port: int) -> bool:
    if isinstance(address, IPv6Address):
        address = address.ipv4_mapped or address
    allowed = settings.MOBIUS_WEBHOOK_NETWORKS
    return _is_public(address) or any(address in net and to in (None, port) for net, to in allowed)


def _is_public(address: Address) -> bool:
    if address.version == 6 and address not in _IPV6_INTERNET:
        return False
    special = address.is_multicast or any(address in network for network in _ONLY_SEEM_PUBLIC)
    return address.is_global and not special


def checked_url(text: str) -> str:
    """Refuses what can be seen to be wrong without looking a name up."""
    try:
        url = httpx.URL(text.strip())
        host = url.raw_host.decode("ascii")
        host.encode("idna")  # as the resolver will
    except (httpx.InvalidURL, UnicodeError) as error:
        raise ValidationError({"url": f"This is not a web address: {error}"}) from None
    if url.scheme not in ("http", "https") or not host or "%" in host:
        raise ValidationError({"url": "Give a whole address, such as https://example.com/mobius."})
    if url.userinfo:
        advice = "Leave out the name and password. The signature shows that a request is ours."
        raise ValidationError({"url": advice})
    if url.port is not None and not 0 < url.port < 65536:
        raise ValidationError({"url": "A port is a number from 1 to 65535."})
    port, evident = url.port or {"http": 80, "https": 443}[url.scheme], _evident_addresses(host)
    if evident and not any(may_reach(address, port) for address in evident):
        raise ValidationError({"url": REFUSAL})
    return str(url.copy_with(fragment=None))


def _evident_addresses(host: str) -> list[Address]:
    if host.rstrip(".").rpartition(".")[2] == "localhost":
        return [ip_address("127.0.0.1"), ip_address("::1")]
    with suppress(ValueError):
        return [ip_address(host)]
    with suppress(OSError):
        return [ip_address(socket.inet_aton(host))]  # spellings such as 0x7f.1
    return []


def look_up(host: str) -> list[Address]:
    found = socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)
    return list(dict.fromkeys(ip_address(place[0]) for *_, place in found))


class GuardedNetwork(httpcore.AsyncNetworkBackend):
    """For one connection at a time. `lookups` runs the resolver, which blocks."""

    def __init__(self, lookups: Executor) -> None:
        self._lookups = lookups
        self._stream: httpcore.AsyncNetworkStream | None = None

    async def connect_tcp(
        self,
        host: str,
        port: int,
        timeout: float | None = None,
        local_address: str | None = None,
        socket_options: Iterable[httpcore.SOCKET_OPTION] | None = None,
    ) -> httpcore.AsyncNetworkStream:
        try:
            found = await asyncio.get_running_loop().run_in_executor(self._lookups, look_up, host)
        except OSError:
            raise httpcore.ConnectError(f"The name {host} could not be looked up.") from None
        allowed = [str(address) for address in found if may_reach(address, port)]
        if not allowed:
            raise httpcore.ConnectError(REFUSAL)
        for address in allowed:
            patience_s = None if address == allowed[-1] else NEXT_ADDRESS_AFTER_S
            with suppress(httpcore.ConnectError, httpcore.ConnectTimeout):
                self._stream = await httpcore.AnyIOBackend().connect_tcp(address, port, patience_s)
                return self._stream
        raise httpcore.ConnectError(f"Nothing at {host} takes a connection on port {port}.")

    async def hang_up(self) -> None:
        """httpcore leaves the socket open if a deadline falls in the TLS handshake."""
        if self._stream:
            await self._stream.aclose()
