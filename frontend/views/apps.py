"""The list of apps, registering one, and its keys."""

from django.contrib import messages
from django.db.models import Count, Prefetch
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from frontend.access import MemberRequest, UserRequest
from frontend.forms.accounts import AppForm, KeyForm, NameForm
from frontend.snippet import python_snippet, shell_snippet
from scheduling.models import Task
from tenants import accounts, keys
from tenants.models import AccessRules, App


def home(request: HttpRequest) -> HttpResponse:
    if not request.user.is_authenticated:
        return render(
            request, "pages/welcome.html", {"open_sign_up": AccessRules.current().open_sign_up}
        )
    if request.user.is_operator and not request.user.memberships.exists():
        return redirect("console:home")
    return redirect("apps")


def index(request: UserRequest) -> HttpResponse:
    memberships = request.user.memberships.select_related("tenant").order_by("tenant__name")
    own_tasks = Task.across_tenants.filter(app__tenant__members__user=request.user)
    open_counts = dict(
        own_tasks.filter(status__in=Task.OPEN).values_list("app").annotate(Count("pk"))
    )
    apps = App.across_tenants.filter(deleted_at=None).select_related("region", "account")
    tenants = [
        (member, [(app, open_counts.get(app.pk, 0)) for app in member.tenant.apps.all()])
        for member in memberships.prefetch_related(Prefetch("tenant__apps", apps))
    ]
    return render(request, "pages/apps.html", {"tenants": tenants})


def register(request: UserRequest) -> HttpResponse:
    form = AppForm(request, initial={"tenant": request.GET.get("tenant")})
    if form.is_valid():
        values = form.cleaned_data
        with form.showing_refusal():
            app = accounts.register_app(
                tenant=values["tenant"],
                name=values["name"],
                kind=values["kind"],
                region_id=values["region"].pk,
            )
            return redirect("app", app.pk)
    return render(request, "pages/app_add.html", {"form": form})


def rename(request: MemberRequest, app: App) -> HttpResponse:
    form = NameForm(request, initial={"name": app.name})
    if form.is_valid():
        with form.showing_refusal():
            accounts.rename_app(app=app, name=form.cleaned_data["name"])
            return redirect("app", app.pk)
    return render(request, "pages/name.html", {"form": form, "action": "Rename app"})


def key_list(request: MemberRequest, app: App) -> HttpResponse:
    form, secret = KeyForm(request), None
    if form.is_valid():
        _, secret = keys.create_key(app=app, by=request.user, **form.cleaned_data)
    writing_key = None if form.data.get("read_only") else secret
    context = {
        "app": app,
        "form": form,
        "secret": secret,
        "shell_snippet": shell_snippet(app, writing_key),
        "python_snippet": python_snippet(app, writing_key),
        "keys": app.keys.filter(revoked_at=None)
        .select_related("created_by")
        .order_by("-created_at"),
        "member_ids": set(app.tenant.members.values_list("user", flat=True)),
    }
    return render(request, "pages/keys.html", context)


@require_POST
def revoke_key(request: MemberRequest, app: App, key_id: int) -> HttpResponse:
    key = get_object_or_404(app.keys.all(), pk=key_id)
    keys.revoke_key(key=key)
    messages.success(request, f"The key {key.prefix}… no longer works.")
    return redirect("app_keys", app.pk)
