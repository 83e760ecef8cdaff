"""The signed-in user's own account."""

from allauth.account.adapter import get_adapter
from allauth.core import ratelimit
from django.conf import settings
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from frontend.access import UserRequest
from frontend.forms.accounts import AddressForm
from tenants import addresses, mail


def change_address(request: UserRequest) -> HttpResponse:
    form, sent_to = AddressForm(request), None
    if form.is_valid():
        with form.showing_refusal():
            _mail_confirmation(request, form.cleaned_data["email"].lower())
            sent_to = form.cleaned_data["email"]
    context = {"form": form, "sent_to": sent_to, "trusted": mail.is_trusted(request.user)}
    return render(request, "pages/address.html", context)


def _mail_confirmation(request: UserRequest, email: str) -> None:
    secret = addresses.ask_for_change(user=request.user, email=email)
    if not ratelimit.consume(request, action="change_address"):
        raise ValidationError("You have asked for too many links. Try again in an hour.")
    adapter, link = get_adapter(), settings.MOBIUS_URL + reverse("address_confirm", args=[secret])
    if not mail.send(adapter.render_mail("account/email/new_address", email, {"link": link})):
        raise ValidationError("The mail could not be sent, and nothing has changed. Try later.")
    adapter.send_notification_mail("account/email/address_asked", request.user, {"new": email})


def confirm_address(request: UserRequest, secret: str) -> HttpResponse:
    old, new = request.user.email, addresses.wanted_address(request.user, secret)
    if new and request.method == "POST":
        try:
            addresses.change_address(user=request.user, email=new)
        except ValidationError as error:
            messages.error(request, error.messages[0])
        else:
            change = {"from_email": old, "to_email": new}
            get_adapter().send_mail("account/email/email_changed", old, change)
            messages.success(request, f"From now on you sign in as {new}.")
        return redirect("account_email")
    return render(request, "pages/address_confirm.html", {"new": new})
