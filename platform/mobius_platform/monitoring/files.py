"""Whether the bucket of stored files can be used."""

from django.core.files.storage import storages

from mobius_core.outages import FileStorageError


def bucket_problem() -> str | None:
    """None too if the files are in a folder."""
    try:
        if check := getattr(storages["default"], "check", None):
            check()
    except FileStorageError as error:
        return str(error)
    return None
