import pytest
from django.db import transaction

from mobius_operations.editing.tenants import set_approved
from mobius_operations.removal.deletion import delete_app
from scheduling.jobs.creating import create_job
from scheduling.tasks.lifecycle import end_tasks
from scheduling.tasks.validation import read_features
from tenants import accounts
from tenants.background import send_mail
from tenants.models import Notice, Tenant
from tenants.notices import news
from tests.api.calls import wish
from tests.support.accounts import signed_in
from tests.support.world import PASSWORD, make_app, make_region, make_task, make_tenant, make_user


@pytest.fixture
def app(db):
    return make_app(make_region(), make_tenant(name="Acme"), name="roofs")


@pytest.fixture
def owner(app):
    return make_user(app.tenant)


@pytest.fixture
def mailed(mailoutbox):
    def since_last_time():
        send_mail()
        mails, mailoutbox[:] = list(mailoutbox), []
        return mails

    return since_last_time


@transaction.atomic
def end(app, status, tasks, reason=""):
    end_tasks(app_id=app.pk, task_ids=[task.pk for task in tasks], status=status, reason=reason)


def fail(app, count=1):
    end(app, "failed", [make_task(app) for _ in range(count)], "fog")


def finish_job(app, name="Monday", failures=0):
    job = create_job(app=app, name=name, specs=read_features(app, [wish(key) for key in "abc"]))
    tasks = list(job.tasks.order_by("key"))
    end(app, "failed", tasks[:failures], "fog")
    end(app, "completed", tasks[failures:])
    return job


def choose(user, **paces):
    prefix = f"{user.memberships.get().pk}-" if user.memberships.exists() else ""
    answer = signed_in(user).post("/accounts/mail/", {prefix + k: v for k, v in paces.items()})
    assert answer.status_code == 302


def test_a_finished_job_is_mailed_at_once_with_its_failures(app, owner, mailed):
    make_user(make_tenant())
    job = finish_job(app, failures=1)
    [mail] = mailed()
    assert mail.to == [owner.email]
    assert mail.subject == "Mobius: The job “Monday” has finished: 2 completed, 1 failed, and more"
    assert "The task “a” failed: fog" in mail.body
    assert f"http://localhost/apps/{app.pk}/jobs/{job.pk}/" in mail.body
    links = [word for word in mail.body.split() if word.startswith("http://")]
    assert [signed_in(owner).get(link).status_code for link in links] == [200] * 3
    assert mailed() == []


def test_failures_gather_for_an_hour_and_expiries_for_a_day(app, owner, mailed, later, monkeypatch):
    monkeypatch.setattr(news, "EVENTS_AT_A_TIME", 7)
    for _ in range(3):
        fail(app, 5)
        assert mailed() == []
    later(minutes=61)
    [mail] = mailed()
    assert mail.subject == "Mobius: 15 tasks failed"
    assert mail.body.count("failed: fog") == 10 and "and 5 more" in mail.body
    end(app, "expired", [make_task(app, key="late")])
    for _ in range(2):
        assert mailed() == []
        later(hours=13)
    assert [mail.subject for mail in mailed()] == ["Mobius: The task “late” expired"]


def test_at_once_is_at_most_once_a_minute(app, owner, mailed, later):
    finish_job(app)
    assert len(mailed()) == 1
    for _ in range(2):
        finish_job(app)
        assert mailed() == []
    later(seconds=61)
    assert [mail.subject for mail in mailed()] == ["Mobius: 2 jobs have finished"]


def test_each_member_chooses_also_for_what_waits(app, owner, mailed, later):
    eager = make_user(app.tenant, "viewer")
    fail(app)
    assert mailed() == []
    choose(eager, failures="at_once")
    choose(owner, failures="never", jobs="never")
    assert [mail.to for mail in mailed()] == [[eager.email]]
    finish_job(app, failures=1)
    later(days=2)
    assert [mail.to for mail in mailed()] == [[eager.email]]


def test_nothing_is_told_after_leaving_or_of_a_deleted_app(app, owner, mailed):
    leaver = make_user(app.tenant, "viewer")
    fail(app)
    mailed()
    accounts.remove_member(member=leaver.memberships.get())
    assert [notice.user for notice in Notice.across_tenants.all()] == [owner]
    delete_app(app=app, user=None)
    assert not Notice.across_tenants.exists()


def test_operators_hear_of_sign_ups_and_members_of_the_decision(db, client, mailed, later):
    operator, deaf = make_user(is_operator=True), make_user(is_operator=True)
    choose(deaf, sign_ups="never")
    form = {"email": "new@example.com", "organization": "Acme\nBcc: x"}
    client.post("/accounts/signup/", form | {"password1": PASSWORD, "password2": PASSWORD})
    [mail] = mailed()
    assert mail.to == [operator.email]
    assert mail.subject == "Mobius: new@example.com has signed up as “Acme Bcc: x”"
    tenant = Tenant.objects.get()
    assert f"/operator/tenants/{tenant.pk}/" in mail.body
    for approved, word in ((True, "is approved"), (False, "suspended")):
        set_approved(tenant=tenant, approved=approved, user=operator)
        [mail] = mailed()
        assert mail.to == ["new@example.com"] and word in mail.subject
        later(minutes=2)


def test_an_account_that_nobody_vouched_for_gets_no_mail(db, mailed, later):
    app = make_app(make_region(), make_tenant(approved=False))
    make_user(app.tenant)
    finish_job(app, failures=1)
    set_approved(tenant=app.tenant, approved=False, user=None)
    assert mailed() == []
    later(days=2)
    assert mailed() == []
