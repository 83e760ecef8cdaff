"""What the signed-in user is mailed."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render

from frontend.access import UserRequest
from frontend.forms.connections import MailForm
from tenants import mail
from tenants.models import Letter
from tenants.notices import digests, topics


def choices(request: UserRequest) -> HttpResponse:
    user = request.user
    forms = [MailForm(request, user, topics.FOR_OPERATORS)] if user.is_operator else []
    for member in user.memberships.select_related("tenant").order_by("tenant__name"):
        offered = [t for t in topics.FOR_MEMBERS if member.can_write or t is not topics.WEBHOOKS]
        forms.append(MailForm(request, member, offered))
    if forms and all(form.is_valid() for form in forms):
        for form in forms:
            digests.choose_paces(reader=form.reader, paces=form.paces())
        messages.success(request, "Your choices are saved.")
        return redirect("mail_choices")
    held_up = Letter.objects.exclude(error="").order_by("-next_attempt_at")
    context = {
        "forms": forms,
        "trusted": mail.is_trusted(user),
        "held_up": held_up if user.is_operator else None,
    }
    return render(request, "pages/mail.html", context)
