from django.urls import reverse

from fleet.drivers.mavlink.memory import Memory
from fleet.drivers.mavlink.records import store_memory
from fleet.drivers.mavlink.review import Finding
from tests.support.world import make_drone, make_region


def test_a_drones_page_lists_what_its_autopilot_should_have_changed(console):
    drone = make_drone(make_region(), driver="mavlink", mavlink_url="udpout:127.0.0.1:9")
    address = reverse("console:drone", args=[drone.region_id, drone.pk])
    assert "have not been read yet" in console.get(address).text

    findings = [Finding("FENCE_ENABLE", "is off.", unsafe=True)]
    store_memory(drone=drone, state=Memory(findings=findings).to_json())
    assert "<code>FENCE_ENABLE</code> is off." in console.get(address).text
