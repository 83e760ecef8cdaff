"""How each of an app's pages waits for its tenant's turn: see `tenants.turns`."""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import render

from scheduling.jobs.changing import weight_of_changing
from tenants import turns
from tenants.api import throttle
from tenants.models import App
from tenants.turns import Weight

MANY_DOTS = 10_000

Page = Callable[[], HttpResponseBase]
Turn = Callable[[HttpRequest, App, Page], HttpResponseBase]


def light(request: HttpRequest, app: App, page: Page) -> HttpResponseBase:
    return _in_turn(request, app, page, lambda: Weight.LIGHT)


def map_form(request: HttpRequest, app: App, page: Page) -> HttpResponseBase:
    """A form whose saving takes the lock on the tenant's maps."""
    weight = Weight.WRITE if request.method == "POST" else Weight.LIGHT
    return _in_turn(request, app, page, lambda: weight)


def dots(request: HttpRequest, app: App, page: Page) -> HttpResponseBase:
    def weigh() -> Weight:
        return Weight.HEAVY if app.tasks.all()[MANY_DOTS:].exists() else Weight.LIGHT

    return _in_turn(request, app, page, weigh)


def whole_job(request: HttpRequest, app: App, page: Page) -> HttpResponseBase:
    """A change that may touch every task of the job in the page's address."""
    assert request.resolver_match
    job_id = request.resolver_match.kwargs["job_id"]
    return _in_turn(request, app, page, lambda: weight_of_changing(app, job_id))


def upload(request: HttpRequest, app: App, page: Page) -> HttpResponseBase:
    return (file if request.method == "POST" else light)(request, app, page)


def file(request: HttpRequest, app: App, page: Page) -> HttpResponseBase:
    is_counted = turns.was_sent_apart(request)
    if not is_counted and (wait_s := throttle.wait_s(*throttle.file_allowance(app.pk))):
        return _refusal(request, "This app has had too many uploads and exports.", wait_s)
    return _in_turn(request, app, page, lambda: Weight.HEAVY)


def _in_turn(
    request: HttpRequest, app: App, page: Page, weigh: Callable[[], Weight]
) -> HttpResponseBase:
    try:
        return turns.in_turn(request, app.tenant, weigh, page)
    except turns.BusyError as error:
        return _refusal(request, str(error), turns.RETRY_AFTER_S)


def _refusal(request: HttpRequest, cause: str, wait_s: int) -> HttpResponseBase:
    response = render(request, "pages/busy.html", {"cause": cause, "wait_s": wait_s}, status=429)
    response["Retry-After"] = wait_s
    return response
