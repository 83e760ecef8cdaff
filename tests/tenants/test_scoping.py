import pytest
from django.apps import apps

from scheduling.models import Task
from tenants.models import App, Tenant
from tenants.scoping import ScopeError
from tests.support.world import make_app, make_region, make_task


def belongs_to_a_tenant(model):
    owners = [field.related_model for field in model._meta.fields if field.is_relation]
    return any(owner in (Tenant, App, Task) for owner in owners)


@pytest.mark.parametrize("model", list(filter(belongs_to_a_tenant, apps.get_models())))
def test_a_query_on_tenant_data_must_name_its_tenant(model):
    with pytest.raises(ScopeError):
        model.objects.all()


def test_a_tenant_sees_only_its_own(db):
    region = make_region()
    own, _ = make_task(make_app(region)), make_task(make_app(region))
    assert list(Task.objects.of(own.app.tenant)) == [own]
