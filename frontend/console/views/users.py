from allauth.mfa.models import Authenticator
from django.contrib import messages
from django.core.exceptions import BadRequest
from django.core.paginator import Paginator
from django.db.models import Exists, OuterRef
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST, require_safe

from frontend.access import UserRequest
from frontend.console.forms.users import RulesForm
from frontend.console.views.responses import attempt, posted, show
from mobius_operations.editing import users
from tenants.keys import keys_made_by
from tenants.models import AccessRules, User
from tenants.users import has_two_factor

PAGE_SIZE = 50


def index(request: UserRequest) -> HttpResponse:
    form = RulesForm(posted(request), row=AccessRules.current())
    if form.submit(users.change_rules, user=request.user):
        messages.success(request, "The rules are saved.")
        return redirect("console:users")
    search = request.GET.get("q", "").replace("\0", "").strip()
    found = User.objects.filter(email__icontains=search).order_by("-is_operator", "email")
    listed = found.annotate(two_factor=Exists(Authenticator.objects.filter(user=OuterRef("pk"))))
    pages = Paginator(listed.prefetch_related("memberships__tenant"), PAGE_SIZE)
    page = pages.get_page(request.GET.get("page"))
    return show(request, "users", form=form, page=page, search=search)


@require_safe
def page(request: UserRequest, user_id: int) -> HttpResponse:
    account = get_object_or_404(User, pk=user_id)
    return show(
        request,
        "user",
        account=account,
        two_factor=has_two_factor(account),
        memberships=account.memberships.select_related("tenant"),
        keys=keys_made_by(account),
    )


@require_POST
def command(request: UserRequest, user_id: int) -> HttpResponse:
    account = get_object_or_404(User, pk=user_id)
    if account == request.user:
        raise BadRequest("Your own account is changed under Account.")
    match request.POST.get("command"):
        case "deactivate":
            done, revoke = f"{account} can no longer sign in.", "revoke_keys" in request.POST
            attempt(request, users.deactivate, done, account=account, revoke_keys=revoke)
        case "reactivate":
            attempt(request, users.reactivate, f"{account} can sign in again.", account=account)
        case "reset_two_factor":
            done = f"{account} now signs in with the password alone."
            attempt(request, users.reset_two_factor, done, account=account)
        case _:
            raise BadRequest("`command` must be deactivate, reactivate or reset_two_factor.")
    return redirect("console:user", account.pk)
