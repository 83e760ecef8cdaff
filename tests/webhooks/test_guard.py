"""No address here is ever connected to, but for the test's own receivers: see conftest.py."""

import socket
import ssl
from ipaddress import ip_address

import pytest
from django.core.exceptions import ImproperlyConfigured, ValidationError

from mobius_platform.addresses import webhook_networks
from tenants.webhooks import editing, guard, posting
from tests.support.outside_services import make_certificate
from tests.support.receivers import LOOPBACK, answer
from tests.support.web import log
from tests.webhooks.couriers import deliver, end_waits, last_attempt

INSIDE = """
    0.0.0.0 10.1.2.3 100.64.0.1 127.0.0.1 127.9.9.9 168.63.129.16 169.254.0.7 172.16.0.1 192.0.0.192
    192.168.1.1 198.18.0.1 224.0.0.1 240.0.0.1 255.255.255.255 :: ::1 ::10.1.2.3 ::ffff:10.1.2.3
    ::ffff:127.0.0.1 64:ff9b::a01:203 2001::1 2002:a01:203::1 fd00::1 fe80::1 fec0::1 ff0e::1
""".split()  # noqa: SIM905


def test_only_public_addresses_may_be_reached():
    assert [text for text in INSIDE if guard.may_reach(ip_address(text), 443)] == []
    assert all(guard.may_reach(ip_address(text), 443) for text in ("11.0.0.1", "2600::1"))


def test_an_operator_allows_a_network_or_one_port(settings):
    settings.MOBIUS_WEBHOOK_NETWORKS = webhook_networks(["10.1.0.0/16", "127.0.0.1:9", "[::1]:9"])
    places = [("10.1.2.3", 80), ("::ffff:10.1.2.3", 80), ("127.0.0.1", 9), ("::1", 9)]
    others = [("10.2.0.1", 80), ("127.0.0.1", 10), ("::1", 10)]
    assert [p for p in places + others if guard.may_reach(ip_address(p[0]), p[1])] == places
    with pytest.raises(ImproperlyConfigured, match="MOBIUS_WEBHOOK_NETWORKS"):
        webhook_networks(["intranet"])


@pytest.mark.parametrize(
    ("cause", "urls"),
    {
        "private": "http://127.0.0.1/ http://[::1]/ http://LOCALHOST.:80/ http://a.localhost/ "
        "http://2130706433/ http://0x7f.1/ http://10.1.2.3/ http://[::ffff:7f00:1]/",
        "whole address": "receiver.test ftp://receiver.test/ file:///x http:// //receiver.test",
        "password": "http://me:secret@receiver.test/ http://receiver.test@127.0.0.1/",
        "port": "http://receiver.test:0/ http://receiver.test:70000/ http://receiver.test:x/",
        "not a web address": f"http://a..test/ http://{'a' * 70}.test/ http://a.test/\x00",
    }.items(),
)
def test_a_bad_address_is_refused_without_a_look_up(fence, cause, urls):
    for url in urls.split():
        with pytest.raises(ValidationError, match=cause):
            guard.checked_url(url)
    assert fence.looked_up == []


def test_an_address_is_stored_as_it_will_be_sent():
    stored = guard.checked_url(" HTTPS://Bücher.test/å b?c=1#d ")
    assert stored == "https://xn--bcher-kva.test/%C3%A5%20b?c=1"


def test_the_fence_stops_a_connection(fence, receiver):
    fence.ports.remove((ours := receiver()).port)
    with pytest.raises(PermissionError):
        socket.create_connection((LOOPBACK, ours.port))
    assert fence.stopped.pop() == (LOOPBACK, ours.port)


def test_a_name_that_leads_inside_gets_no_connection(app, fence, receiver, settings):
    ours = receiver()
    allowance, settings.MOBIUS_WEBHOOK_NETWORKS = settings.MOBIUS_WEBHOOK_NETWORKS, []
    fence.names["receiver.test"] = [LOOPBACK]
    webhook = editing.add_webhook(app=app, url=f"http://receiver.test:{ours.port}/")
    log(app)
    deliver()
    assert (ours.received, last_attempt(webhook).detail) == ([], guard.REFUSAL)
    settings.MOBIUS_WEBHOOK_NETWORKS = allowance
    end_waits()
    deliver()
    assert ours.seqs == [1]


def test_each_connection_goes_to_the_address_that_was_checked(app, fence, receiver):
    ours = receiver()
    fence.names["receiver.test"] = ["127.0.0.2", LOOPBACK]
    webhook = editing.add_webhook(app=app, url=f"http://receiver.test:{ours.port}/")
    log(app)
    deliver()
    assert fence.looked_up.count("receiver.test") == 1
    assert ours.received[0].headers["host"] == f"receiver.test:{ours.port}"
    fence.names["receiver.test"] = ["127.0.0.2"]
    log(app)
    deliver()
    assert (ours.seqs, last_attempt(webhook).detail) == ([1], guard.REFUSAL)


def test_neither_a_redirect_nor_a_proxy_leads_elsewhere(app, receiver, monkeypatch):
    elsewhere = receiver()
    monkeypatch.setenv("http_proxy", f"http://{LOOPBACK}:{elsewhere.port}")
    monkeypatch.setenv("no_proxy", "")
    webhook = editing.add_webhook(app=app, url=receiver(answer(307, location=elsewhere.url)).url)
    log(app)
    deliver()
    assert (elsewhere.received, last_attempt(webhook).status) == ([], 307)
    assert webhook.events_ahead().filter(seq=1).exists()


def test_a_certificate_must_be_for_the_name(app, fence, receiver, tmp_path, monkeypatch):
    make_certificate(certificate := tmp_path / "certificate", key := tmp_path / "key")
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate, key)
    ours = receiver(tls=tls)
    fence.names = {"localhost": [LOOPBACK], "receiver.test": [LOOPBACK]}
    named, other = (
        editing.add_webhook(app=app, url=f"https://{n}:{ours.port}") for n in fence.names
    )
    log(app)
    deliver()
    assert "certificate" in last_attempt(named).detail and not ours.received
    monkeypatch.setattr(posting, "_tls", lambda: ssl.create_default_context(cafile=certificate))
    end_waits()
    deliver()
    assert last_attempt(named).succeeded and "mismatch" in last_attempt(other).detail
