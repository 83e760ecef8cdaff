from django.urls import path
from django.views.generic import TemplateView

urlpatterns = [
    path("apps/", TemplateView.as_view(template_name="base.html"), name="apps"),
    path("tenants/new/", TemplateView.as_view(template_name="base.html"), name="tenant_add"),
]
