from frontend.console.forms.editor import Editor, field_of
from tenants.models import Tenant


class TenantForm(Editor):
    share = field_of(
        Tenant,
        "share",
        help_text="Its claim on the fleet beside other tenants: 2 is twice as much as 1. "
        "It is split among its apps that have open tasks.",
    )
    max_open_tasks = field_of(Tenant, "max_open_tasks", label="Most open tasks")
    max_apps = field_of(
        Tenant,
        "max_apps",
        label="Most apps",
        help_text="A lower quota refuses what is new, and removes nothing.",
    )
