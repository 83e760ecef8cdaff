"""How an app and its members hear of what happens: mail, webhooks and other sites' pages."""

from collections.abc import Sequence

from django import forms

from frontend.access import UserRequest
from frontend.forms.base import PageForm
from tenants.models import Member, User, Webhook
from tenants.notices.topics import Pace, Topic

EVENT_TYPES = (
    "job.finished",
    "job.started",
    "job.skipped",
    "task.completed",
    "task.failed",
    "task.expired",
    "task.cancelled",
    "task.scheduled",
    "round.planned",
)


class MailForm(PageForm):
    """For one membership, or for an operator."""

    def __init__(
        self, request: UserRequest, reader: Member | User, topics: Sequence[Topic]
    ) -> None:
        super().__init__(request, prefix=str(reader.pk) if isinstance(reader, Member) else None)
        self.reader, self.topics = reader, topics
        for topic in topics:
            self.fields[topic.name] = forms.ChoiceField(
                label=topic.label,
                choices=[(pace.value, pace.label) for pace in topic.paces],
                initial=topic.pace_of(reader),
                required=False,  # the page may be older than a membership
            )

    def paces(self) -> dict[Topic, Pace]:
        chosen = {topic: self.cleaned_data[topic.name] for topic in self.topics}
        return {topic: Pace(pace) for topic, pace in chosen.items() if pace}


def _address_input(example: str) -> forms.Widget:
    return forms.TextInput({"placeholder": example, "inputmode": "url", "autocapitalize": "none"})


class WebhookForm(PageForm):
    url = forms.CharField(
        label="Address",
        max_length=Webhook.URL_LENGTH,
        widget=_address_input("https://example.com/mobius"),
        help_text="Prefer https://. With http://, anyone on the way can read your results.",
    )
    types = forms.MultipleChoiceField(
        label="Events",
        choices=[(name, name) for name in EVENT_TYPES],
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text="Tick none to get every event.",
    )


class OriginForm(PageForm):
    origin = forms.CharField(max_length=300, widget=_address_input("https://example.com"))
