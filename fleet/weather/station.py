"""The key with which a region's weather station posts its readings. It opens nothing else."""

from fleet.models import Region, RegionWeather
from mobius_core.tokens import digest_of, new_token


def issue_key(region: Region) -> str:
    """The secret, which cannot be read again. The earlier key stops working."""
    token = new_token("wst")
    key = {"key_prefix": token.prefix, "key_digest": token.digest}
    RegionWeather.objects.update_or_create(region=region, defaults=key)
    return token.secret


def revoke_key(region: Region) -> None:
    RegionWeather.objects.filter(region=region).update(key_prefix="", key_digest=None)


def find_region(secret: str) -> Region | None:
    keyed = RegionWeather.objects.filter(key_digest=digest_of(secret))
    return Region.objects.filter(pk__in=keyed.values("region"), archived_at=None).first()
