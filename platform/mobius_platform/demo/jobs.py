"""The demo's job: a row of roofs that is photographed now, and again every morning."""

from scheduling.jobs.creating import NO_RECEIPT
from scheduling.jobs.orders import place_order
from scheduling.jobs.recurrence import DAYS
from scheduling.tasks.features import point_feature
from tenants.models import App

FIRST_ROOF, STEP = (-71.1112, 42.3572), (0.0004, 0.0003)
ROOFS = 8


def order_roofs(app: App) -> None:
    terms = {"service_s": 10, "sensors": ["camera"]}
    places = [(FIRST_ROOF[0] + n * STEP[0], FIRST_ROOF[1] + n * STEP[1]) for n in range(ROOFS)]
    body = {
        "name": "Magazine Street roofs",
        "features": [point_feature(f"No. {2 * n + 1}", at, terms) for n, at in enumerate(places)],
        "calendar": {"days": list(DAYS), "at": "08:00", "due_by": "17:00"},
    }
    place_order(app=app, body=body, receipt=NO_RECEIPT)
