from django.core.paginator import Paginator
from django.http import HttpResponse
from django.views.decorators.http import require_safe

from frontend.access import UserRequest
from frontend.console.views.responses import show
from scheduling.models import Change

PAGE_SIZE = 50


@require_safe
def log(request: UserRequest) -> HttpResponse:
    changes = Change.objects.select_related("user", "region").defer("region__area")
    page = Paginator(changes, PAGE_SIZE).get_page(request.GET.get("page"))
    return show(request, "changes", page=page)
