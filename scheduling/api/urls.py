from django.urls import path, re_path
from drf_spectacular.views import SpectacularJSONAPIView, SpectacularSwaggerSplitView
from rest_framework.renderers import JSONRenderer

from scheduling.api.views import apps, events, files, jobs, maps, results, surveys, tasks, tickets
from scheduling.api.views.unknown import unknown_route

APP = "apps/<uuid:app_id>/"
TASK = APP + "tasks/<int:task_id>/"
JOB = APP + "jobs/<int:job_id>/"

app_name = "api"
urlpatterns = [
    path("schema/", SpectacularJSONAPIView.as_view(renderer_classes=[JSONRenderer]), name="schema"),
    # The split view sends its script apart from its page, as the content policy demands.
    path("docs/", SpectacularSwaggerSplitView.as_view(url_name="api:schema"), name="docs"),
    path("apps/", apps.AppList.as_view()),
    path(APP, apps.AppDetail.as_view()),
    path(APP + "reaction/", apps.ReactionDetail.as_view()),
    path(APP + "interest-map/", maps.InterestMap.as_view()),
    path(APP + "imports/", maps.Imports.as_view()),
    path(APP + "imports/preview/", maps.AppImportPreview.as_view()),
    path("imports/preview/", maps.ImportPreview.as_view()),
    path(APP + "tasks/", tasks.TaskList.as_view()),
    path(TASK, tasks.TaskDetail.as_view()),
    path(TASK + "cancel/", tasks.TaskCancellation.as_view()),
    path(APP + "jobs/", jobs.JobList.as_view()),
    path(APP + "jobs/preview/", jobs.JobPreview.as_view()),
    path(JOB, jobs.JobDetail.as_view()),
    path(JOB + "results.zip", results.JobResults.as_view()),
    path(JOB + "cancel/", jobs.JobCancellation.as_view()),
    path(JOB + "retry/", jobs.JobRetry.as_view()),
    path(JOB + "coverage/", surveys.SurveyCoverage.as_view()),
    path(JOB + "fly-gaps/", surveys.SurveyGaps.as_view()),
    path(JOB + "calendar/", jobs.JobCalendar.as_view()),
    path(APP + "export.csv", tasks.CsvExport.as_view()),
    path(APP + "export.geojson", tasks.GeoJsonExport.as_view()),
    path(APP + "files/<uuid:file_id>/", files.FileDownload.as_view()),
    path(APP + "files/<uuid:file_id>/thumbnail/", results.FileThumbnail.as_view()),
    path(APP + "events/", events.EventList.as_view()),
    path(APP + "tickets/", tickets.SocketTickets.as_view()),
    re_path("", unknown_route),
]
