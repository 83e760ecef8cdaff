from tenants.models.access import AccessRules
from tenants.models.app import ApiKey, App
from tenants.models.event import Event
from tenants.models.storage import StorageEntry
from tenants.models.tenant import Invitation, Member, Role, Tenant
from tenants.models.user import User

__all__ = [
    "AccessRules",
    "ApiKey",
    "App",
    "Event",
    "Invitation",
    "Member",
    "Role",
    "StorageEntry",
    "Tenant",
    "User",
]
