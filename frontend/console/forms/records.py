from datetime import date, timedelta
from typing import Any

from django import forms
from django.db.models import Exists, OuterRef, QuerySet

from fleet.logbook import Trouble
from fleet.models import Region
from frontend.console.forms.editor import Editor, field_of
from frontend.forms.base import ServiceForm
from frontend.forms.times import LocalTimeField
from frontend.statements import rate
from mobius_operations.models import Incident, LoggedFlight, ServicePlan, Usage
from mobius_operations.records.flights import took_off
from mobius_operations.records.names import names_of
from scheduling import pricing
from scheduling.models import PriceList

ANY_INCIDENT = "any"


class DayField(forms.DateField):
    widget = forms.DateInput({"type": "date"}, "%Y-%m-%d")

    def validate(self, value: date | None) -> None:
        super().validate(value)
        if value and not 2000 <= value.year <= 9000:
            raise forms.ValidationError("Check the year.")


class DaysForm(ServiceForm):
    first_day = DayField(label="From", required=False)
    last_day = DayField(label="To", required=False)

    def clean(self) -> None:
        first, last = self.cleaned_data.get("first_day"), self.cleaned_data.get("last_day")
        if first and last and last < first:
            self.add_error("last_day", "This is before the first day.")

    @property
    def since(self) -> date | None:
        first: date | None = self.cleaned_data["first_day"]
        return first

    @property
    def until(self) -> date | None:
        last: date | None = self.cleaned_data["last_day"]
        return last and last + timedelta(days=1)


class FlightFilter(DaysForm):
    """Its choices come from the log, so they include what has been deleted."""

    drone = forms.ChoiceField(required=False)
    tenant = forms.ChoiceField(required=False)
    incident = forms.ChoiceField(
        required=False,
        choices=[("", "With or without"), (ANY_INCIDENT, "With any"), *Trouble.choices],
    )

    def __init__(self, query: Any, *, region: Region) -> None:
        super().__init__(query)
        self._flights = LoggedFlight.objects.filter(region_id=region.pk)
        drones = dict(self._flights.values_list("drone_id", "drone_name").distinct())
        drones.update(region.drones.values_list("pk", "name"))
        usage = Usage.across_tenants.filter(region_id=region.pk, tenant__isnull=False)
        tenants = names_of(set(usage.values_list("tenant_id", flat=True).distinct()))
        self._offer("drone", drones)
        self._offer("tenant", tenants)

    def flights(self) -> QuerySet[LoggedFlight]:
        chosen = self.cleaned_data
        flights = self._flights.filter(took_off(self.since, self.until))
        if chosen["drone"]:
            flights = flights.filter(drone_id=chosen["drone"])
        if chosen["tenant"]:
            own = Usage.across_tenants.filter(flight=OuterRef("pk"), tenant=chosen["tenant"])
            flights = flights.filter(Exists(own))
        if kind := chosen["incident"]:
            incidents = Incident.objects.filter(flight=OuterRef("pk"))
            flights = flights.filter(
                Exists(incidents if kind == ANY_INCIDENT else incidents.filter(kind=kind))
            )
        return flights

    def _offer(self, name: str, names: dict[Any, str]) -> None:
        field = self.fields[name]
        assert isinstance(field, forms.ChoiceField)
        listed = [(str(key), label) for key, label in names.items() if key]
        field.choices = [("", "All"), *sorted(listed, key=lambda choice: choice[1].casefold())]


class PricesForm(Editor):
    per_task = field_of(PriceList, "per_task")
    per_minute = field_of(PriceList, "per_minute")
    currency = field_of(PriceList, "currency", help_text="Three letters, such as EUR.")
    from_day = DayField(
        label="From", help_text="They hold from the start of this day, in this month or later."
    )

    def __init__(self, *args: Any, region: Region) -> None:
        initial: dict[str, Any] = {"from_day": pricing.today(region)}
        if prices := pricing.prices_on(region, initial["from_day"]):
            initial |= {"currency": prices.currency}
            initial |= {name: rate(getattr(prices, name)) for name in ("per_task", "per_minute")}
        super().__init__(*args, initial={"per_task": 0, "per_minute": 0} | initial)


class ServicePlanForm(Editor):
    every_h = field_of(ServicePlan, "every_h")
    every_cycles = field_of(ServicePlan, "every_cycles", help_text="A cycle is one flight.")
    earlier_h = field_of(ServicePlan, "earlier_h")
    earlier_cycles = field_of(ServicePlan, "earlier_cycles")
    serviced_at = LocalTimeField(label="Last serviced", required=False)
