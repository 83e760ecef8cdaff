"""Every client of Redis checks its certificate."""

import asyncio
import runpy

import pytest
import redis
from celery import Celery
from channels_redis.core import RedisChannelLayer
from django.core.exceptions import ImproperlyConfigured
from kombu.exceptions import OperationalError

from mobius_platform.monitoring.health import connect_to_redis
from mobius_platform.settings import services
from tests.support.outside_services import redis_with_tls


@pytest.fixture(scope="module")
def server(data_folder, tmp_path_factory):
    with redis_with_tls(data_folder, tmp_path_factory.mktemp("tls")) as running:
        yield running


@pytest.fixture
def configure(settings, monkeypatch):
    """Reads the platform's settings again, with this REDIS_URL."""

    def configure(url):
        monkeypatch.setenv("REDIS_URL", url)
        read = runpy.run_path(services.__file__)
        settings.REDIS_URL, settings.LAYER = read["REDIS_URL"], read["CHANNEL_LAYERS"]["default"]
        return settings

    return configure


def queue_a_job(settings):
    with Celery(broker=settings.REDIS_URL, set_as_current=False).connection_for_write() as broker:
        broker.ensure_connection(max_retries=0).SimpleQueue("jobs").put({})


def wake_a_socket(settings):
    async def wake():
        layer = RedisChannelLayer(**settings.LAYER["CONFIG"])
        try:
            await layer.group_send("app", {"type": "log.grew"})
        finally:
            await layer.close_pools()

    asyncio.run(wake())


def ping(settings):
    with connect_to_redis() as client:
        client.ping()


@pytest.mark.parametrize("use", [queue_a_job, wake_a_socket, ping])
@pytest.mark.parametrize(
    ("address", "refusal"),
    [
        ("localhost:{port}/0", "self.signed"),
        ("127.0.0.1:{port}/0?ssl_ca_certs={trusted}", "mismatch"),
        ("localhost:{port}/0?ssl_ca_certs={trusted}", None),
        ("localhost:{port}/0?ssl_ca_certs={trusted}&ssl_cert_reqs=CERT_REQUIRED", None),
        ("localhost:{port}/0?ssl_cert_reqs=none", None),
    ],
)
def test_only_a_trusted_certificate_for_that_name_passes(server, configure, use, address, refusal):
    port, trusted = server
    settings = configure("rediss://" + address.format(port=port, trusted=trusted))
    if refusal is None:
        use(settings)
    else:
        with pytest.raises((OperationalError, redis.ConnectionError), match=refusal):
            use(settings)


def test_a_misspelt_check_is_named(configure):
    with pytest.raises(ImproperlyConfigured, match="ssl_cert_reqs"):
        configure("rediss://localhost/0?ssl_cert_reqs=yes")
