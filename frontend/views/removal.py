"""The pages that delete, for owners and for operators. Only a member is offered the export."""

import tempfile
from collections.abc import Callable
from functools import partial

from django.contrib import messages
from django.contrib.auth import logout
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils.text import slugify

from frontend.access import MemberRequest, UserRequest
from frontend.forms.accounts import ConfirmationForm, PasswordForm
from mobius_operations.models import Usage
from mobius_operations.records import usage
from mobius_operations.removal import deletion
from scheduling.downloads import Download
from scheduling.tasks.bundle import write_bundle
from tenants.keys import keys_made_by
from tenants.models import App, Tenant, User


def export(request: MemberRequest, app: App) -> HttpResponseBase:
    file = tempfile.TemporaryFile()  # noqa: SIM115  (the response closes it)
    flown = Usage.objects.of(app.tenant).filter(app_id=app.pk)
    write_bundle(app, file, {"usage.csv": usage.as_csv(flown)})
    file.seek(0)
    return Download(file, as_attachment=True, filename=f"{slugify(app.name) or 'app'}.zip")


def delete_app(request: UserRequest, app: App, then: str = "apps") -> HttpResponse:
    delete = partial(deletion.delete_app, app=app)
    context = {"app": app} | _offer(request, app.tenant, [app])
    return _confirm(request, app.name, delete, "pages/delete_app.html", context, then)


def delete_tenant(request: UserRequest, tenant: Tenant, then: str = "apps") -> HttpResponse:
    delete = partial(deletion.delete_tenant, tenant=tenant)
    apps = list(tenant.apps.filter(deleted_at=None))
    context = {"tenant": tenant} | _offer(request, tenant, apps)
    return _confirm(request, tenant.name, delete, "pages/delete_tenant.html", context, then)


def _confirm(
    request: UserRequest,
    name: str,
    delete: Callable[..., None],
    template: str,
    context: dict[str, object],
    then: str,
) -> HttpResponse:
    form = ConfirmationForm(request, name=name)
    if form.is_valid():
        delete(user=request.user)
        messages.success(request, f"Deleted {name}. What it stored is being erased.")
        return redirect(then)
    return render(request, template, context | {"form": form, "then": then})


def delete_own_account(request: UserRequest) -> HttpResponse:
    return delete_account(request, request.user, "home")


def delete_account(request: UserRequest, account: User, then: str) -> HttpResponse:
    own = account == request.user
    form = PasswordForm(request) if own else ConfirmationForm(request, name=account.email)
    if form.is_valid():
        with form.showing_refusal():
            revoke = "revoke_keys" in request.POST
            deletion.delete_account(account=account, user=request.user, revoke_keys=revoke)
            if own:
                logout(request)
            messages.success(request, f"Deleted the account {account}.")
            return redirect("home" if own else then)
    alone = deletion.tenants_of_only(account)
    context = {
        "form": form,
        "account": account,
        "then": then,
        "tenants": alone,
        "apps": App.across_tenants.filter(tenant__in=alone, deleted_at=None),
        "may_export": own,
        "ownerless": deletion.tenants_left_without_owner(account),
        "keys": keys_made_by(account).exclude(app__tenant__in=alone),
    }
    return render(request, "pages/delete_account.html", context)


def _offer(request: UserRequest, tenant: Tenant, apps: list[App]) -> dict[str, object]:
    return {"apps": apps, "may_export": tenant.members.filter(user=request.user).exists()}
