"""A tenant's members and invitations."""

from allauth.core import ratelimit
from django.conf import settings
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.core.mail import EmailMessage
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from frontend.access import OWNERS, MemberRequest, UserRequest, require_role
from frontend.forms.accounts import InvitationForm, NameForm, RoleForm
from frontend.forms.signup import INVITATION_IN_SESSION
from tenants import accounts, invitations, keys, mail
from tenants.models import Member, Role, Tenant


def add_tenant(request: UserRequest) -> HttpResponse:
    form = NameForm(request)
    if form.is_valid():
        with form.showing_refusal():
            accounts.create_tenant(owner=request.user, name=form.cleaned_data["name"])
            return redirect("apps")
    return render(request, "pages/name.html", {"form": form, "action": "Create tenant"})


def rename(request: MemberRequest, tenant: Tenant) -> HttpResponse:
    form = NameForm(request, initial={"name": tenant.name})
    if form.is_valid():
        accounts.rename_tenant(tenant=tenant, name=form.cleaned_data["name"])
        return redirect("team", tenant.pk)
    return render(request, "pages/name.html", {"form": form, "action": "Rename tenant"})


def page(request: MemberRequest, tenant: Tenant) -> HttpResponse:
    form, link, mailed = InvitationForm(request), None, False
    if form.is_bound:
        require_role(request, OWNERS)
    if form.is_valid():
        with form.showing_refusal():
            secret = invitations.invite(tenant=tenant, by=request.user, **form.cleaned_data)
            link = settings.MOBIUS_URL + reverse("invitation", args=[secret])
            mailed = _mail_invitation(request, form.cleaned_data["email"], link)
    is_owner = request.member.role in OWNERS
    invited = tenant.invitations.select_related("created_by").order_by("created_at")
    context = {
        "tenant": tenant,
        "is_owner": is_owner,
        "members": tenant.members.select_related("user").order_by("created_at"),
        "invitations": invited if is_owner else [],
        "expired_before": timezone.now() - invitations.LIFETIME,
        "roles": Role.choices,
        "form": form,
        "link": link,
        "mailed": mailed,
    }
    return render(request, "pages/team.html", context)


def _mail_invitation(request: MemberRequest, email: str, link: str) -> bool:
    # Anyone can sign up, so only tenants that an operator has approved may make us send mail.
    if not (settings.MOBIUS_SENDS_EMAIL and request.member.tenant.approved):
        return False
    if not ratelimit.consume(request, action="invite"):
        return False
    text = (
        f"{request.user.email} invites you to join {request.member.tenant} on Mobius.\n\n"
        f"{link}\n\nThe link works once, within {invitations.LIFETIME.days} days.\n"
    )
    return mail.send(EmailMessage("An invitation to Mobius", text, to=[email]))


@require_POST
def change_role(request: MemberRequest, tenant: Tenant, member_id: int) -> HttpResponse:
    member, form = get_object_or_404(tenant.members.all(), pk=member_id), RoleForm(request)
    if form.is_valid():
        with form.showing_refusal():
            accounts.change_role(member=member, role=form.cleaned_data["role"])
            messages.success(request, f"The role of {member.user.email} was saved.")
            made = keys.keys_made_by(member.user).filter(app__tenant=tenant)
            if form.cleaned_data["role"] == Role.VIEWER and made.exists():
                advice = "Keys that they made still work. Revoke them under Keys and code."
                messages.warning(request, advice)
    for problems in form.errors.values():
        messages.error(request, str(problems[0]))
    return redirect("team", tenant.pk)


def remove_member(request: MemberRequest, tenant: Tenant, member_id: int) -> HttpResponse:
    member = get_object_or_404(tenant.members.all(), pk=member_id)
    leaving = member == request.member
    if not leaving:
        require_role(request, OWNERS)
    if request.method != "POST":
        context = {"member": member, "leaving": leaving} | _keys_to_review(request, member)
        return render(request, "pages/member_remove.html", context)
    try:
        accounts.remove_member(member=member, revoke_keys="revoke_keys" in request.POST)
    except ValidationError as error:
        messages.error(request, error.messages[0])
        return redirect("team", tenant.pk)
    messages.success(request, f"{member.user.email} is no longer a member of {tenant}.")
    return redirect("apps") if leaving else redirect("team", tenant.pk)


def _keys_to_review(request: MemberRequest, member: Member) -> dict[str, object]:
    unclaimed = keys.keys_made_by(None).filter(app__tenant=member.tenant)
    return {
        "keys": keys.keys_made_by(member.user).filter(app__tenant=member.tenant),
        "unclaimed": unclaimed.count() if request.member.can_write else 0,
    }


@require_POST
def withdraw(request: MemberRequest, tenant: Tenant, invitation_id: int) -> HttpResponse:
    invitations.withdraw(invitation=get_object_or_404(tenant.invitations.all(), pk=invitation_id))
    return redirect("team", tenant.pk)


@never_cache
def invitation(request: HttpRequest, secret: str) -> HttpResponse:
    found = invitations.find_invitation(secret)
    if found is None:
        return render(request, "pages/invitation.html", status=404)
    if not request.user.is_authenticated:
        request.session[INVITATION_IN_SESSION] = secret
    elif request.method == "POST":
        try:
            invitations.accept(invitation=found, user=request.user)
            return redirect("apps")
        except ValidationError as error:
            messages.error(request, error.messages[0])
    return render(request, "pages/invitation.html", {"invitation": found})
