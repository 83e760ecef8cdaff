from mobius_operations.models.flight import FlownStop, Incident, LoggedFlight
from mobius_operations.models.matter import SeriousMatter
from mobius_operations.models.service import ServicePlan
from mobius_operations.models.usage import FormerName, Usage

__all__ = [
    "FlownStop",
    "FormerName",
    "Incident",
    "LoggedFlight",
    "SeriousMatter",
    "ServicePlan",
    "Usage",
]
