from django.urls import include, path

from mobius_platform.monitoring import views as monitoring

urlpatterns = [
    path("livez", monitoring.live),
    path("readyz", monitoring.ready),
    path("healthz", monitoring.healthy),
    path("metrics", monitoring.metrics),
    path("api/v1/drone/", include("fleet.drivers.http.urls")),
    path("api/v1/station/", include("fleet.weather.api")),
    path("api/v1/", include("scheduling.api.urls")),
    path("accounts/", include("frontend.account_urls")),
    path("operator/", include("frontend.console.urls")),
    path("", include("frontend.urls")),
]
