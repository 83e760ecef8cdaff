from django.http import HttpRequest, JsonResponse
from django.views.decorators.csrf import csrf_exempt


@csrf_exempt
def unknown_route(request: HttpRequest) -> JsonResponse:
    """Also for a missing last slash: a redirect would lose the request's body."""
    message = "There is no such route. Most end with a slash; /api/v1/docs/ lists them."
    return JsonResponse({"error": {"code": "not_found", "message": message}}, status=404)
