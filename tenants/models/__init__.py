from tenants.models.access import AccessRules
from tenants.models.app import ApiKey, App
from tenants.models.browser import AllowedOrigin, SocketTicket
from tenants.models.event import Event
from tenants.models.mail import Letter, Notice, NoticeCursor
from tenants.models.storage import StorageEntry
from tenants.models.tenant import Invitation, Member, Role, Tenant
from tenants.models.user import User
from tenants.models.webhook import Webhook, WebhookAttempt

__all__ = [
    "AccessRules",
    "AllowedOrigin",
    "ApiKey",
    "App",
    "Event",
    "Invitation",
    "Letter",
    "Member",
    "Notice",
    "NoticeCursor",
    "Role",
    "SocketTicket",
    "StorageEntry",
    "Tenant",
    "User",
    "Webhook",
    "WebhookAttempt",
]
