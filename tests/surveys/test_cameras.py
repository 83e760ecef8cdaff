import pytest
from django.urls import reverse

from fleet.cameras import USUAL_CAMERA, Camera
from frontend.console.forms.drones import SPECS
from tests.support.world import make_drone, make_region, make_user

FIGURES = USUAL_CAMERA.to_wire()


def test_height_and_footprint_follow_from_the_resolution():
    assert USUAL_CAMERA.height_m(1.5) == pytest.approx(54.72)
    assert USUAL_CAMERA.footprint_m(54.72) == pytest.approx((82.08, 54.72))


def test_a_camera_stands_in_only_if_it_is_as_wide_and_as_sharp():
    assert Camera(13.2, 8.8, 8000, 6000).can_stand_in_for(USUAL_CAMERA)
    assert not Camera(13.2, 8.8, 4000, 3000).can_stand_in_for(USUAL_CAMERA)
    assert not Camera(13.2, 12, 5472, 3648).can_stand_in_for(USUAL_CAMERA)
    assert not Camera(13.2, 8.8, 5472, 3078).can_stand_in_for(USUAL_CAMERA)


@pytest.mark.parametrize("wrong", [0, -1, True, "5472", None, 5472.5, float("nan"), 10**400])
def test_a_wrong_figure_is_named(wrong):
    with pytest.raises(ValueError, match="width_px"):
        Camera.read(FIGURES | {"width_px": wrong})


def test_an_operator_states_a_camera_whole_and_takes_it_back(client, db):
    client.force_login(make_user(is_operator=True))
    drone = make_drone(make_region())
    address = reverse("console:drone_edit", args=[drone.region_id, drone.pk])
    form = {name: getattr(drone, name) for name in (*SPECS, "name", "driver") if name != "sensors"}
    form |= {"base": drone.base_id}

    assert "all four figures" in client.post(address, form | {"width_px": 5472}).text
    client.post(address, form | FIGURES)
    drone.refresh_from_db()
    assert drone.camera_model == USUAL_CAMERA
    assert 'value="8.8"' in client.get(address).text

    client.post(address, form | {f"initial-{name}": value for name, value in FIGURES.items()})
    drone.refresh_from_db()
    assert drone.camera is None
