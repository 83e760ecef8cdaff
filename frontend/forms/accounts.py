from typing import Any

from allauth.account.adapter import get_adapter
from django import forms

from fleet.models import Region
from frontend.access import WRITERS, UserRequest
from frontend.forms.base import PageForm
from tenants.models import App, Role, Tenant


class NameForm(PageForm):
    name = forms.CharField(max_length=100)


class RoleForm(PageForm):
    role = forms.ChoiceField(choices=Role.choices, initial=Role.DEVELOPER)


class InvitationForm(RoleForm):
    email = forms.EmailField(max_length=254)
    field_order = ["email", "role"]


class PasswordForm(PageForm):
    """For what someone at another's open browser must not do."""

    password = forms.CharField(
        label="Your password",
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "current-password"}),
    )

    def __init__(self, request: UserRequest, **options: Any) -> None:
        super().__init__(request, **options)
        self.user = request.user

    def clean_password(self) -> None:
        """A wrong one counts as a failed login."""
        if not get_adapter().reauthenticate(self.user, self.cleaned_data["password"]):
            raise forms.ValidationError("This is not your password.")


class ConfirmationForm(PageForm):
    """For what cannot be undone."""

    name = forms.CharField(widget=forms.TextInput({"autocomplete": "off"}))

    def __init__(self, request: UserRequest, *, name: str) -> None:
        super().__init__(request)
        self.expected = name
        self.fields["name"].label = f"To confirm, type “{name}”"

    def clean_name(self) -> None:
        # A page shows several spaces as one.
        if self.cleaned_data["name"].split() != self.expected.split():
            raise forms.ValidationError("That is not the name. Nothing was deleted.")


class AddressForm(PasswordForm):
    email = forms.EmailField(label="New address", max_length=254)
    field_order = ["email", "password"]


class KeyForm(PageForm):
    name = forms.CharField(label="Key name", max_length=100, required=False)
    read_only = forms.BooleanField(label="Read-only", required=False)


class AppForm(NameForm):
    kind = forms.ChoiceField(
        choices=[
            (App.Kind.SENSING, "Sensing: visit places and measure or photograph"),
            (App.Kind.DELIVERY, "Delivery: carry parcels from one place to another"),
        ],
        initial=App.Kind.SENSING,
        widget=forms.RadioSelect,
    )

    def __init__(self, request: UserRequest, **options: Any) -> None:
        super().__init__(request, **options)
        memberships = request.user.memberships.filter(role__in=WRITERS)
        self.tenants = Tenant.objects.filter(members__in=memberships)
        self.regions = Region.objects.filter(archived_at=None)
        self.fields["region"] = _choice_of(self.regions)
        self.fields["tenant"] = _choice_of(self.tenants)

    def clean_region(self) -> Region:
        region: Region = self.cleaned_data["region"] or self.regions[0]
        return region

    def clean_tenant(self) -> Tenant:
        tenant: Tenant = self.cleaned_data["tenant"] or self.tenants[0]
        return tenant


def _choice_of(rows: Any) -> forms.Field:
    """Where there is only one row, it need not be named."""
    if len(rows) == 1:
        return forms.ModelChoiceField(rows, required=False, empty_label=None)
    return forms.ModelChoiceField(rows, empty_label="Choose…")
