from django import forms
from django.http import HttpRequest

from tenants import accounts, invitations
from tenants.models import User

INVITATION_IN_SESSION = "invitation"


class SignupForm(forms.Form):
    """What allauth adds to its own sign-up form."""

    organization = forms.CharField(
        label="Team or company",
        max_length=100,
        required=False,
        help_text="Optional. It names your tenant, which holds your apps and teammates.",
    )
    field_order = ["email", "password1", "password2", "organization"]

    def signup(self, request: HttpRequest, user: User) -> None:
        invitation = invitations.find_invitation(request.session.pop(INVITATION_IN_SESSION, ""))
        name = self.cleaned_data["organization"]
        if invitation and invitations.is_for(invitation, user):
            invitations.accept(invitation=invitation, user=user)
            if not name:
                return
        accounts.create_tenant(owner=user, name=name or user.email[:100])
