"""Reading and changing the interest map, with JSON or with a file."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from itertools import compress
from typing import Any
from uuid import UUID

from django.core.exceptions import ValidationError
from django.http import HttpResponseBase
from drf_spectacular.utils import OpenApiExample, extend_schema
from rest_framework.parsers import MultiPartParser
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request
from rest_framework.response import Response

from mobius_core.api.forms import validated
from mobius_core.api.parsers import StrictJSONParser
from mobius_core.problems import Problem
from scheduling.api import queries, shapes
from scheduling.api.access import AppView, FileView
from scheduling.downloads import spooled
from scheduling.models import Task
from scheduling.tasks import imports, interest_map, prospects
from scheduling.tasks.downtime import Downtime
from scheduling.tasks.exports import feature_collection
from scheduling.tasks.features import Feature, point_feature
from scheduling.tasks.imports import Draft
from scheduling.tasks.validation import read_features
from scheduling.uploads import offers
from tenants import events
from tenants.models import App
from tenants.turns import Weight, has_large_body, was_sent_apart, weight_of_reading

ROOF = point_feature("roof-7", (-71.11, 42.36), {"service_s": 20, "owner": "Library"})
MAP = OpenApiExample("A roof", {"type": "FeatureCollection", "features": [ROOF]}, request_only=True)
PATCH = OpenApiExample("A roof", {"features": [ROOF], "cancel": ["roof-3"]}, request_only=True)


class GeoJSONParser(StrictJSONParser):
    media_type = "application/geo+json"


@extend_schema(tags=["interest map"])
class InterestMap(AppView):
    parser_classes = [StrictJSONParser, GeoJSONParser]

    def weight(self) -> Weight:
        if self.request.method in SAFE_METHODS:
            return weight_of_reading(interest_map.tasks_of(self.app).filter(status__in=Task.OPEN))
        return Weight.HEAVY if has_large_body(self.request) else Weight.WRITE

    @extend_schema(operation_id="get_interest_map", responses=shapes.InterestMap)
    def get(self, request: Request, app_id: UUID) -> HttpResponseBase:
        """The open tasks."""
        with interest_map.reading(self.app):
            seq = events.last_seq(self.app.pk)
            pieces = feature_collection(interest_map.read(self.app), seq=seq)
            return spooled(pieces, content_type="application/json")

    @extend_schema(
        operation_id="replace_interest_map",
        parameters=[queries.Seen],
        request=shapes.FeatureCollection,
        responses=shapes.MapChange,
        examples=[MAP],
    )
    def put(self, request: Request, app_id: UUID) -> Response:
        """Make these the open tasks, and cancel any other. All or nothing."""
        seen = validated(queries.Seen, request.query_params)
        features = _body(request, "features").get("features")
        return Response(asdict(interest_map.replace(app=self.app, features=features, **seen)))

    @extend_schema(
        operation_id="patch_interest_map",
        parameters=[queries.Seen],
        request=shapes.MapPatch,
        responses=shapes.MapChange,
        examples=[PATCH],
    )
    def patch(self, request: Request, app_id: UUID) -> Response:
        """Add, change and cancel tasks. All or nothing."""
        seen = validated(queries.Seen, request.query_params)
        body = _body(request, "features", "cancel")
        return Response(asdict(interest_map.patch(app=self.app, **body, **seen)))


@extend_schema(tags=["interest map"])
class Imports(FileView):
    parser_classes = [MultiPartParser]

    @extend_schema(
        operation_id="import_file",
        parameters=[queries.Seen],
        request=queries.Import,
        responses=shapes.ImportOutcome,
    )
    def post(self, request: Request, app_id: UUID) -> Response:
        """Add a file's tasks, or make them the whole map. All or nothing."""
        seen = validated(queries.Seen, request.query_params)
        form = validated(queries.Import, request.data)
        store = interest_map.replace if form.pop("mode") == "replace" else interest_map.patch
        skips_completed = form.pop("skip_completed")
        draft = _read(form, self.app)
        if not draft.features:
            raise Problem(" ".join(["There are no tasks in it.", *draft.warnings]), field="file")
        done = imports.already_completed(self.app, draft.features) if skips_completed else []
        with _offering(draft):
            change = store(app=self.app, features=imports.without(draft.features, done), **seen)
        change.already_completed += done
        imports.remember(app=self.app, draft=draft, options=form)
        downtime = Downtime(self.app.region)
        if due := downtime.count_due_meanwhile(self.app):
            draft.warnings.append(
                f"{downtime.flies_again} Tasks that are due before that: {due:,}."
            )
        return Response(asdict(change) | {"warnings": draft.warnings})


@extend_schema(tags=["interest map"])
class ImportPreview(FileView):
    parser_classes = [MultiPartParser]
    stores_nothing = True

    @extend_schema(
        operation_id="preview_file", request=queries.Preview, responses=shapes.PreviewOutcome
    )
    def post(self, request: Request) -> HttpResponseBase:
        """What a file reads as. Stores nothing and checks no region."""
        draft = _read(validated(queries.Preview, request.data))
        return _as_read(request, draft)


@extend_schema(tags=["interest map"])
class AppImportPreview(FileView):
    parser_classes = [MultiPartParser]
    stores_nothing = True

    @extend_schema(
        operation_id="preview_import",
        request=queries.AppPreview,
        responses=shapes.AppPreviewOutcome,
    )
    def post(self, request: Request, app_id: UUID) -> HttpResponseBase:
        """What importing a file into this app would do. Stores nothing."""
        draft = _read(validated(queries.AppPreview, request.data), self.app)
        inside = prospects.inside_region(self.app, draft.features)
        features = list(compress(draft.features, inside))
        specs = read_features(self.app, features)
        draft.warnings.extend(Downtime(self.app.region).deadline_warnings(specs))
        return _as_read(
            request,
            draft,
            remembered=draft.remembered,
            offers=draft.offers,
            outside=[f["id"] for f, is_in in zip(draft.features, inside, strict=True) if not is_in],
            already_completed=imports.already_completed(self.app, features),
            cannot_be_flown=prospects.unflyable(self.app, specs),
        )


def _as_read(request: Request, draft: Draft, **members: Any) -> HttpResponseBase:
    members |= {name: getattr(draft, name) for name in ("warnings", "columns", "mapping", "fates")}
    return collection_answer(request, draft.features, **members)


def collection_answer(
    request: Request, features: list[Feature], **members: Any
) -> HttpResponseBase:
    if was_sent_apart(request):  # it goes into a file anyway, so it need never be in memory whole
        pieces = feature_collection(features, **members)
        return spooled(pieces, content_type="application/json")
    return Response({"type": "FeatureCollection", "features": features, **members})


@contextmanager
def _offering(draft: Draft) -> Iterator[None]:
    """A refusal of places outside the region also says how they would fit."""
    try:
        yield
    except ValidationError as error:
        if not draft.offers:
            raise
        first, *others = error.error_list
        offer = Problem(f"{offers.in_words(draft.offers)}.", field="file")
        raise ValidationError([first, offer, *others]) from None


def _read(form: dict[str, Any], app: App | None = None) -> Draft:
    file, forget = form.pop("file"), form.pop("forget", False)
    try:
        return imports.read_file(file.read(), file.name, form, app, forget=forget)
    except Problem as problem:
        raise Problem(problem.messages[0], field="file") from problem


def _body(request: Request, *members: str) -> dict[str, Any]:
    """GeoJSON may carry foreign members. In any other body, one is likely a slip of the pen."""
    body: Any = request.data
    if not isinstance(body, dict):
        raise Problem(f"Send a JSON object with {' or '.join(members)}.")
    if "type" in body and body["type"] != "FeatureCollection":
        raise Problem("Must be FeatureCollection.", field="type")
    strays = set(body) & {"seen", "cancel"} if "type" in body else set(body)
    if strays := strays - set(members):
        advice = f"Unknown. The body takes {' and '.join(members)}; `seen` goes in the URL."
        raise Problem(advice, field=min(strays)[:100])
    return {name: body[name] for name in members if name in body}
