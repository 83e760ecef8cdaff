"""How a page waits for its tenant's turn: see `tenants.turns`."""

from collections.abc import Callable
from functools import partial, wraps
from typing import Any
from uuid import UUID

from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import render

from scheduling.jobs.changing import weight_of_changing
from tenants import turns
from tenants.api import throttle
from tenants.models import App, Tenant
from tenants.turns import Weight

MANY_DOTS = 10_000
OPERATORS = Tenant(pk=UUID(int=0), approved=True)  # together, they take turns like one tenant

Page = Callable[[], HttpResponseBase]
View = Callable[..., HttpResponseBase]
Turn = Callable[[HttpRequest, App, Page], HttpResponseBase]


def light(request: HttpRequest, app: App, page: Page) -> HttpResponseBase:
    return _in_turn(request, app.tenant, page, lambda: Weight.LIGHT)


def map_form(request: HttpRequest, app: App, page: Page) -> HttpResponseBase:
    """A form whose saving takes the lock on the tenant's maps."""
    weight = Weight.WRITE if request.method == "POST" else Weight.LIGHT
    return _in_turn(request, app.tenant, page, lambda: weight)


def dots(request: HttpRequest, app: App, page: Page) -> HttpResponseBase:
    def weigh() -> Weight:
        return Weight.HEAVY if app.tasks.all()[MANY_DOTS:].exists() else Weight.LIGHT

    return _in_turn(request, app.tenant, page, weigh)


def whole_job(request: HttpRequest, app: App, page: Page) -> HttpResponseBase:
    """A change that may touch every task of the job in the page's address."""
    assert request.resolver_match
    job_id = request.resolver_match.kwargs["job_id"]
    return _in_turn(request, app.tenant, page, lambda: weight_of_changing(app, job_id))


def heavy(request: HttpRequest, app: App, page: Page) -> HttpResponseBase:
    return _in_turn(request, app.tenant, page, lambda: Weight.HEAVY)


def upload(request: HttpRequest, app: App, page: Page) -> HttpResponseBase:
    return (file if request.method == "POST" else light)(request, app, page)


def file(request: HttpRequest, app: App, page: Page) -> HttpResponseBase:
    is_counted = turns.was_sent_apart(request)
    if not is_counted and (wait_s := throttle.wait_s(*throttle.file_allowance(app.pk))):
        return _refusal(request, "This app has had too many uploads and exports.", wait_s)
    return heavy(request, app, page)


def of_tenant(view: View) -> View:
    """For a light view that takes (request, tenant)."""

    @wraps(view)
    def waiting(request: HttpRequest, tenant: Tenant) -> HttpResponseBase:
        return _in_turn(request, tenant, partial(view, request, tenant), lambda: Weight.LIGHT)

    return waiting


def operators_file(view: View) -> View:
    """For a download that may be large, which is then made in a process of its own."""

    @wraps(view)
    def waiting(request: HttpRequest, **arguments: Any) -> HttpResponseBase:
        page = partial(view, request, **arguments)
        return _in_turn(request, OPERATORS, page, lambda: Weight.HEAVY)

    return waiting


def _in_turn(
    request: HttpRequest, tenant: Tenant, page: Page, weigh: Callable[[], Weight]
) -> HttpResponseBase:
    try:
        return turns.in_turn(request, tenant, weigh, page)
    except turns.BusyError as error:
        return _refusal(request, str(error), turns.RETRY_AFTER_S)


def _refusal(request: HttpRequest, cause: str, wait_s: int) -> HttpResponseBase:
    response = render(request, "pages/busy.html", {"cause": cause, "wait_s": wait_s}, status=429)
    response["Retry-After"] = wait_s
    return response
