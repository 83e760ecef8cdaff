"""The page on which a job is made to recur."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from frontend.access import MemberRequest
from frontend.forms.jobs import CalendarForm
from frontend.views.jobs import find
from scheduling.jobs import calendars
from scheduling.jobs.recurrence import Recurrence
from tenants.models import App


def page(request: MemberRequest, app: App, job_id: int) -> HttpResponse:
    job = find(app, job_id)
    calendar = calendars.calendar_of(job)
    form = CalendarForm(request, initial=calendar and Recurrence.of(calendar).to_wire())
    if form.is_valid():
        with form.showing_refusal():
            calendars.set_calendar(job=job, recurrence=Recurrence.read(form.calendar()))
            messages.success(request, "The calendar was saved.")
            return redirect("job", app.pk, job.pk)
    context = {"app": app, "job": job, "calendar": calendar, "form": form}
    return render(request, "pages/job_calendar.html", context)


@require_POST
def stop(request: MemberRequest, app: App, job_id: int) -> HttpResponse:
    calendars.stop_calendar(job=find(app, job_id))
    messages.success(request, "The job no longer repeats.")
    return redirect("job", app.pk, job_id)
