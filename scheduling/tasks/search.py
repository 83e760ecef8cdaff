"""Finding tasks by any of their text."""

from django.db import connection
from django.db.models import BooleanField, QuerySet
from django.db.models.expressions import RawSQL

from scheduling.models import Task

# Values only: the name of a property is the same in every task, and would match them all.
MATCHES = """
scheduling_task.key ILIKE %s OR array_to_string(scheduling_task.sensors, ' ') ILIKE %s OR EXISTS (
    SELECT FROM jsonb_path_query(
        jsonb_build_array(scheduling_task.properties, scheduling_task.result),
        'strict $.** ? (@.type() == "string" || @.type() == "number")'
    ) AS value
    WHERE value #>> '{}' ILIKE %s
)"""
MOST_WORDS = 8


def matching(tasks: QuerySet[Task], text: str) -> QuerySet[Task]:
    """Those with each word, in any letter case, in their key, sensors, properties or result."""
    for word in text.replace("\0", "").split(maxsplit=MOST_WORDS - 1):
        pattern = f"%{connection.ops.prep_for_like_query(word)}%"
        tasks = tasks.filter(RawSQL(MATCHES, [pattern] * 3, output_field=BooleanField()))
    return tasks
