from django.urls import include, path

urlpatterns = [
    path("api/v1/drone/", include("fleet.drivers.http.urls")),
    path("api/v1/", include("scheduling.api.urls")),
    path("accounts/", include("allauth.urls")),
    path("operator/", include("frontend.console.urls")),
    path("", include("frontend.urls")),
]
