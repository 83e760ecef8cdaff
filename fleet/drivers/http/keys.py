"""A drone's own key for the HTTP driver."""

from fleet.models import Drone
from mobius_core.tokens import digest_of, new_token


def issue_key(*, drone: Drone) -> str:
    """The secret, which cannot be read again. The drone's earlier key stops working."""
    token = new_token("drn")
    drone.key_prefix, drone.key_digest = token.prefix, token.digest
    drone.save(update_fields=["key_prefix", "key_digest"])
    return token.secret


def revoke_key(*, drone: Drone) -> None:
    drone.key_prefix, drone.key_digest = "", None
    drone.save(update_fields=["key_prefix", "key_digest"])


def find_drone(secret: str) -> Drone | None:
    drones = Drone.objects.filter(driver=Drone.Driver.HTTP).exclude(duty=Drone.Duty.RETIRED)
    return drones.filter(key_digest=digest_of(secret)).first()
