from typing import Any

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
    max_stored_mb = field_of(
        Tenant,
        "max_stored_mb",
        label="Most storage (MB)",
        help_text="For tasks, results, events and files. 1,024 MB are 1 GB.",
    )
    max_apps = field_of(
        Tenant,
        "max_apps",
        label="Most apps",
        help_text="A lower quota refuses what is new, and removes nothing.",
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.is_bound and "max_stored_mb" not in self.data:  # a page from before an upgrade
            del self.fields["max_stored_mb"]
