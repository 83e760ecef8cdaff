from django import template

from scheduling.tasks.downtime import Downtime
from tenants.models import App

register = template.Library()


@register.inclusion_tag("parts/downtime.html")
def downtime_notice(app: App, style: str = "") -> dict[str, object]:
    if app.region.paused:  # then nobody knows when it flies again
        return {}
    downtime = Downtime(app.region)
    return {"downtime": downtime, "due": downtime.count_due_meanwhile(app), "style": style}
