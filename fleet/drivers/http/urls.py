from django.urls import path

from fleet.drivers.http import views

app_name = "drone"
urlpatterns = [
    path("mission/", views.MissionView.as_view(), name="mission"),
    path("telemetry/", views.TelemetryView.as_view(), name="telemetry"),
    path(
        "missions/<uuid:mission_id>/off-course/", views.OffCourseView.as_view(), name="off-course"
    ),
    path("stops/<uuid:stop_id>/start/", views.StartView.as_view(), name="start"),
    path("stops/<uuid:stop_id>/result/", views.ResultView.as_view(), name="result"),
    path("stops/<uuid:stop_id>/photos/", views.PhotoView.as_view(), name="photos"),
    path("stops/<uuid:stop_id>/failure/", views.FailureView.as_view(), name="failure"),
]
