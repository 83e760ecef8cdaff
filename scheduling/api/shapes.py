"""The JSON bodies, for the schema. The services check what comes in, and far faster."""

from typing import Any

from drf_spectacular.utils import PolymorphicProxySerializer, extend_schema_field
from rest_framework import serializers as fields
from rest_framework.serializers import Serializer

from mobius_core.api.forms import Place
from scheduling import models
from scheduling.api.survey_shapes import Camera
from scheduling.reactions import choice
from scheduling.tasks import validation
from scheduling.uploads import limits
from tenants import models as tenants

OPTIONAL: dict[str, Any] = {"required": False, "allow_null": True}


def _keys(help_text: str) -> fields.ListField:
    return fields.ListField(child=fields.CharField(), help_text=help_text)


def _term(name: str, help_text: str) -> fields.FloatField:
    least, most = limits.RANGES[name]
    return fields.FloatField(min_value=least, max_value=most, help_text=help_text, **OPTIONAL)


def _setting(name: str, help_text: str) -> Any:
    least, most = choice.RANGES[name]
    kind: Any = fields.IntegerField if name in choice.WHOLE else fields.FloatField
    return kind(min_value=least, max_value=most, required=False, help_text=help_text)


@extend_schema_field(
    {
        "oneOf": [
            {"type": "string", "minLength": 1, "maxLength": validation.MAX_KEY_LENGTH},
            {"type": "integer"},
        ]
    }
)
class Key(fields.CharField):
    pass


class Terms(Serializer[Any]):
    """Any other properties are kept, and come back with the result."""

    service_s = _term("service_s", "Time on the spot. Default 0.")
    priority = _term("priority", "Among the app's own tasks; higher goes first. Default 1.")
    earliest = fields.DateTimeField(help_text="For the start of the work.", **OPTIONAL)
    deadline = fields.DateTimeField(help_text="For the start of the work.", **OPTIONAL)
    sensors = fields.ListField(
        child=fields.CharField(min_length=1, max_length=validation.MAX_SENSOR_LENGTH),
        max_length=validation.MAX_SENSORS,
        **OPTIONAL,
    )
    altitude_m = _term("altitude_m", "Above the launch. Default: the drone's cruise altitude.")
    dropoff = Place(help_text="Makes it a delivery to this longitude and latitude.", **OPTIONAL)
    load_kg = _term("load_kg", "A parcel's weight. Default 1.")
    dropoff_deadline: Any = fields.JSONField(
        help_text="A time with a zone, by which a delivery's drop-off starts. Any other value is "
        "kept as the app's own.",
        **OPTIONAL,
    )
    photo_spacing_m: Any = fields.JSONField(
        help_text="Metres between a lane's photos. On a Point it is kept as the app's own.",
        **OPTIONAL,
    )
    camera: Any = fields.JSONField(
        help_text="The camera that a lane was laid out for. On a Point it is the app's own.",
        **OPTIONAL,
    )


class Point(Serializer[Any]):
    type = fields.ChoiceField(["Point"])
    coordinates = fields.ListField(
        child=fields.FloatField(), min_length=2, max_length=3, help_text="Longitude, latitude"
    )


class Lane(Serializer[Any]):
    """It needs `photo_spacing_m`, and `altitude_m`, which here counts from the ground."""

    type = fields.ChoiceField(["LineString"])
    coordinates = fields.ListField(child=Place(), min_length=2, max_length=2)


@extend_schema_field(PolymorphicProxySerializer("Geometry", [Point, Lane], None))
class Geometry(fields.DictField):
    pass


class Feature(Serializer[Any]):
    type = fields.ChoiceField(["Feature"], required=False)
    id = Key(help_text="The app's own key for the task.")
    geometry = Geometry()
    properties = Terms(**OPTIONAL)


class FeatureCollection(Serializer[Any]):
    type = fields.ChoiceField(["FeatureCollection"], required=False)
    features = Feature(many=True)


class InterestMap(FeatureCollection):
    seq = fields.IntegerField(help_text="The last event. Send it back as `seen`.")


class MapPatch(Serializer[Any]):
    features = Feature(many=True, required=False)
    cancel = fields.ListField(child=Key(), required=False)


class MapChange(Serializer[Any]):
    added = fields.IntegerField()
    changed = fields.IntegerField()
    unchanged = fields.IntegerField()
    cancelled = fields.IntegerField()
    too_late = _keys("A drone has begun these, so they were neither changed nor cancelled.")
    already_completed = _keys("Completed after `seen`, so not asked for again.")
    not_open = _keys("Were to be cancelled, but have no open task.")


class ImportOutcome(MapChange):
    warnings = fields.ListField(child=fields.CharField())


class PreviewOutcome(Serializer[Any]):
    type = fields.ChoiceField(["FeatureCollection"])
    features = fields.ListField(child=fields.DictField(), help_text="In the file's order.")
    warnings = fields.ListField(child=fields.CharField())
    columns = fields.ListField(child=fields.CharField())
    mapping = fields.DictField(child=fields.CharField(), help_text="The column for each field.")
    fates = fields.DictField(child=fields.CharField(), help_text="What became of each column.")


class Offer(Serializer[Any]):
    label = fields.CharField()  # type: ignore[assignment]
    options = fields.DictField(help_text="Send these to get that reading.")


class AppPreviewOutcome(PreviewOutcome):
    remembered = fields.DictField(help_text="The options that were taken from an earlier file.")
    offers = Offer(many=True, help_text="Readings with which more places would fit the region.")
    outside = _keys("These lie outside the region, so an import would be refused.")
    already_completed = _keys("An import flies these again, unless it has `skip_completed`.")
    cannot_be_flown = fields.DictField(child=fields.CharField(), help_text="A reason by key.")


class ResultFile(Serializer[Any]):
    name = fields.CharField()
    content_type = fields.CharField()
    size = fields.IntegerField()
    url = fields.CharField(help_text="A path on this server.")


class Task(Terms):
    id = fields.IntegerField()
    job = fields.IntegerField(allow_null=True, help_text="None for a task of the interest map.")
    key = fields.CharField()
    location = Place()
    end = Place(allow_null=True, help_text="The other end of a lane.")
    status = fields.ChoiceField(models.Task.Status.values)
    reason = fields.CharField(allow_blank=True, help_text="Why it waits, or why it failed.")
    outlook = fields.CharField(help_text="A line for people: when, why not, or how it ended.")
    eta = fields.DateTimeField(allow_null=True)
    dropoff_deadline = fields.DateTimeField(allow_null=True, help_text="If one was understood.")
    attempts = fields.IntegerField(help_text="Those that failed.")
    properties = fields.DictField()
    result = fields.DictField(allow_null=True)
    simulated = fields.BooleanField()
    files = ResultFile(many=True)
    created_at = fields.DateTimeField()
    ended_at = fields.DateTimeField(allow_null=True)
    ended_seq = fields.IntegerField(allow_null=True, help_text="The event that ended it.")


class Photo(Serializer[Any]):
    position = Place()
    height_m = fields.FloatField(help_text="Above the ground there.")
    altitude_m = fields.FloatField(help_text="Above sea level; on flat ground, the launch.")
    heading_deg = fields.FloatField(help_text="Where the top of the image points.")
    taken_at = fields.DateTimeField()
    simulated = fields.BooleanField()
    file = fields.UUIDField(allow_null=True, help_text="Its image, once that has arrived.")


class TaskWithPhotos(Task):
    photos = Photo(many=True, help_text="Those of a lane, in the order taken.")


class Event(Serializer[Any]):
    seq = fields.IntegerField()
    type = fields.CharField()
    time = fields.DateTimeField()
    data = fields.DictField()  # type: ignore[assignment]


class Base(Serializer[Any]):
    name = fields.CharField()
    at = Place()


class Zone(Serializer[Any]):
    name = fields.CharField()
    area = fields.DictField(help_text="A GeoJSON Polygon.")
    starts_at = fields.DateTimeField(allow_null=True)
    ends_at = fields.DateTimeField(allow_null=True)


class Closure(Serializer[Any]):
    why = fields.CharField(help_text="A sentence for people.")
    until = fields.DateTimeField(allow_null=True, help_text="When the fleet flies again, if known.")
    forecast = fields.BooleanField(help_text="That time is only expected.")


class Region(Serializer[Any]):
    id = fields.UUIDField()
    name = fields.CharField()
    paused = fields.BooleanField()
    time_zone = fields.CharField(help_text="Of its pages and hours, such as Europe/Paris.")
    closure = Closure(allow_null=True, help_text="While hours or weather keep every drone down.")
    area = fields.DictField(help_text="A GeoJSON Polygon.")
    bases = Base(many=True)
    sensors = _keys("Those that its drones carry.")
    no_fly_zones = Zone(many=True)
    camera = Camera(help_text="What a survey is laid out for, unless it names another.")


class Storage(Serializer[Any]):
    """For all of the tenant's apps together."""

    quota_bytes = fields.IntegerField(help_text="Past it, tasks are refused. Results never are.")
    used_bytes = fields.IntegerField()
    tasks_bytes = fields.IntegerField(help_text="With their results. An open task counts twice.")
    events_bytes = fields.IntegerField()
    files_bytes = fields.IntegerField()


class App(Serializer[Any]):
    id = fields.UUIDField()
    name = fields.CharField()
    kind = fields.ChoiceField(tenants.App.Kind.values)
    tenant = fields.CharField()
    approved = fields.BooleanField(help_text="Only an approved tenant's tasks fly.")
    max_open_tasks = fields.IntegerField(help_text="For all of the tenant's apps together.")
    storage = Storage()
    region = Region()
    counts = fields.DictField(child=fields.IntegerField(), help_text="Tasks by status.")
    share = fields.FloatField(help_text="Its fraction of the fleet in the last round; 0 if idle.")
    last_seq = fields.IntegerField(help_text="The last event, or 0.")
    now = fields.DateTimeField(help_text="The platform's clock.")


class Reaction(Serializer[Any]):
    """A kind takes all of its own settings and no others."""

    kind = fields.ChoiceField(list(choice.SETTINGS))
    minutes = _setting("minutes", "repeat: the wait after each result.")
    deadlines = fields.ChoiceField(
        choice.DEADLINES,
        required=False,
        help_text="repeat and renew, optional: keep stops a task at its deadline, and is the "
        "default; drop asks for it again without one.",
    )
    field = fields.CharField(required=False, help_text="threshold: such as pm25 or wind.speed.")
    direction = fields.ChoiceField(choice.DIRECTIONS, required=False, help_text="threshold")
    threshold = fields.FloatField(required=False, help_text="threshold")
    radius_m = _setting("radius_m", "threshold: how far away the new tasks lie.")
    points = _setting("points", "threshold: new tasks for each result.")
    cap = _setting("cap", "threshold: new tasks in all.")
    added = fields.IntegerField(read_only=True, help_text="Tasks, since the reaction was set.")
    problem = fields.CharField(read_only=True, help_text="Why it cannot add more at present.")


class _Page(Serializer[Any]):
    next = fields.CharField(allow_null=True, help_text="The URL of the next page.")


class AppPage(_Page):
    results = App(many=True)


class TaskPage(_Page):
    results = Task(many=True)


class EventPage(_Page):
    results = Event(many=True)
