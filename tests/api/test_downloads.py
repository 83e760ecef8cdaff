"""Large answers from a real server, which streams them in its own way."""

import httpx
import pytest

from scheduling.tasks.interest_map import replace
from tests.api.calls import make_file, wish


@pytest.mark.django_db(transaction=True)
def test_maps_exports_and_files_arrive_whole(web, app, api):
    replace(app=app, features=[wish(number, note="é" * 300) for number in range(2500)])
    file = make_file(app)
    key = {"Authorization": f"Bearer {api.secret}"}
    with httpx.Client(base_url=web.url, headers=key, timeout=60, trust_env=False) as client:
        for route in ("interest-map/", "export.geojson"):
            assert len(client.get(api.url(route)).json()["features"]) == 2501
        assert len(client.get(api.url("export.csv")).text.splitlines()) == 1 + 2501
        assert client.get(file.url).content == b"<script>1</script>"
    assert "synchronous iterators" not in web.child.log.read_text()
