"""Reads the settings that are addresses."""

import re
from ipaddress import IPv4Network, IPv6Network, ip_network
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

from django.core.exceptions import ImproperlyConfigured


def verified_redis_url(url: str) -> str:
    """Celery checks no certificate unless the URL says so, and redis-py reads one spelling only."""
    parts = urlsplit(url)
    if parts.scheme != "rediss":
        return url
    options = dict(parse_qsl(parts.query))
    check = options.get("ssl_cert_reqs", "required").lower().removeprefix("cert_")
    if check not in ("required", "optional", "none"):
        raise ImproperlyConfigured(f"REDIS_URL: ssl_cert_reqs is required or none, not {check!r}.")
    return parts._replace(query=urlencode(options | {"ssl_cert_reqs": check})).geturl()


def file_storage(url: str) -> dict[str, Any]:
    """An entry of Django's STORAGES, for MOBIUS_FILES_URL."""
    if not url:
        return {"BACKEND": "django.core.files.storage.FileSystemStorage"}
    parts = urlsplit(url)
    if parts.scheme != "s3" or not parts.netloc or parts.query or {":", "@"} & set(parts.netloc):
        raise ImproperlyConfigured(
            "MOBIUS_FILES_URL must look like s3://bucket or s3://bucket/folder. The server's "
            "address goes in AWS_ENDPOINT_URL, and its keys in AWS_ACCESS_KEY_ID and "
            "AWS_SECRET_ACCESS_KEY."
        )
    return {
        "BACKEND": "mobius_platform.bucket.BucketStorage",
        "OPTIONS": {"bucket_name": parts.netloc, "location": parts.path.strip("/")},
    }


def webhook_networks(entries: list[str]) -> list[tuple[IPv4Network | IPv6Network, int | None]]:
    """Each with its one port, if it names one."""
    networks = []
    for entry in entries:
        with_port = re.fullmatch(r"(\[.+\]|[^:]+):([0-9]+)", entry)
        network, port = (with_port[1], int(with_port[2])) if with_port else (entry, None)
        try:
            networks.append((ip_network(network.strip("[]")), port))
        except ValueError:
            raise ImproperlyConfigured(
                "MOBIUS_WEBHOOK_NETWORKS lists networks and addresses, such as 10.1.0.0/16 or "
                f"127.0.0.1:9000, not {entry!r}."
            ) from None
    return networks
