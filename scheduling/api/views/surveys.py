"""What a survey's photos cover, and flying the gaps."""

from uuid import UUID

from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from scheduling.api import job_shapes, survey_shapes
from scheduling.api.access import FileView
from scheduling.api.views.jobs import JobView
from scheduling.jobs import progress
from scheduling.surveys import gaps


@extend_schema(tags=["jobs"])
class SurveyCoverage(FileView, JobView):
    @extend_schema(operation_id="get_coverage", responses=survey_shapes.Coverage)
    def get(self, request: Request, app_id: UUID, job_id: int) -> Response:
        """What a survey's photos cover, from where they were really taken."""
        return Response(gaps.Coverage(self.job()).to_wire())


@extend_schema(tags=["jobs"])
class SurveyGaps(FileView, JobView):
    @extend_schema(operation_id="fly_gaps", request=None, responses=job_shapes.Job)
    def post(self, request: Request, app_id: UUID, job_id: int) -> Response:
        """Open a finished survey again, with lanes for what its photos lack."""
        gaps.fly_gaps(job=self.job())
        return Response(progress.describe_one(self.job()))
