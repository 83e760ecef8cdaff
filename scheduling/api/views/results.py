"""A job's results as one zip, and thumbnails."""

import tempfile
from typing import Any
from uuid import UUID

from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request

from scheduling.api.access import FileView
from scheduling.api.views.files import HEADERS, KeyOrLoginView
from scheduling.downloads import Download
from scheduling.results import packing
from scheduling.results.layout import ZipLayout
from scheduling.results.names import safe_name
from scheduling.results.thumbnails import no_preview, thumbnail_of
from scheduling.surveys.project_zip import ProjectLayout
from tenants.turns import was_sent_apart


@extend_schema(tags=["jobs"])
class JobResults(KeyOrLoginView, FileView):
    http_method_names = ["get", "options"]  # for HEAD it would read every file in vain

    @extend_schema(
        operation_id="get_job_results", responses={(200, "application/zip"): OpenApiTypes.BINARY}
    )
    def get(self, request: Request, app_id: UUID, job_id: int) -> HttpResponseBase:
        """Every file so far, and a table of the results. A member's login will do for a key."""
        job = get_object_or_404(self.app.jobs.all(), pk=job_id)
        packing_list = tempfile.TemporaryFile()  # noqa: SIM115  (the response closes it)
        tasks = job.tasks.filter(superseded=False)
        layout = ProjectLayout(job) if job.survey else ZipLayout()
        packing.write_list(tasks, layout, self.app.region.zone, packing_list)
        packing_list.seek(0)
        return Download(
            packing_list,
            content_type="application/zip",
            as_attachment=True,
            filename=f"{safe_name(str(job), 'results')}.zip",
            headers=HEADERS | {"X-Accel-Buffering": "no"},  # or nginx would copy it to its disk
        )

    def finalize_response(self, request: Request, response: Any, *args: Any, **kwargs: Any) -> Any:
        """A heavy request's process gives only the packing list. The web server sends the zip."""
        is_list = isinstance(response, Download) and response.status_code == 200
        if is_list and not was_sent_apart(request):
            response.streaming_content = packing.stream(response.file_to_stream)
            del response["Content-Length"]
        return super().finalize_response(request, response, *args, **kwargs)


@extend_schema(tags=["tasks"])
class FileThumbnail(KeyOrLoginView):
    @extend_schema(
        operation_id="get_thumbnail", responses={(200, "image/jpeg"): OpenApiTypes.BINARY}
    )
    def get(self, request: Request, app_id: UUID, file_id: UUID) -> HttpResponseBase:
        """A photo, at most 480 pixels each way. For any other file it says "No preview"."""
        try:
            content = thumbnail_of(self.file(file_id))
        except FileNotFoundError:
            raise Http404 from None
        kept_s = 60 if content == no_preview() else 3600  # a preview may yet be made
        headers = HEADERS | {"Cache-Control": f"private, max-age={kept_s}"}
        return HttpResponse(content, content_type="image/jpeg", headers=headers)
