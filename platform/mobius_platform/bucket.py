"""Stored files in an S3-compatible bucket. Its address and keys come from the AWS_ variables."""

import os
from collections.abc import Callable
from typing import Any

from boto3.exceptions import Boto3Error
from boto3.s3.transfer import TransferConfig
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError
from django.db import connections
from s3transfer.exceptions import RetriesExceededError
from storages.backends.s3 import S3Storage

from mobius_core.outages import FileStorageError

IN_MEMORY_BYTES = 1_000_000  # of an open file; the rest goes to a temporary one
CLIENT = Config(
    connect_timeout=3,
    read_timeout=20,
    retries={"mode": "standard", "total_max_attempts": 2},
    max_pool_connections=50,
    # Several stores other than Amazon's refuse the checksums that boto3 would add.
    request_checksum_calculation="when_required",
    response_checksum_validation="when_required",
)


def _failing_like_a_disk(method: Callable[..., Any]) -> Callable[..., Any]:
    def call(self: "BucketStorage", *args: Any) -> Any:
        database = connections["default"]
        if database.settings_dict["OPTIONS"].get("pool") and not database.in_atomic_block:
            database.close()  # a slow bucket must not keep the pool's connections from others
        try:
            return method(self, *args)
        except (Boto3Error, BotoCoreError, ClientError, RetriesExceededError) as error:
            raise FileStorageError(f"the bucket {self.bucket_name} failed: {error}") from error

    return call


class BucketStorage(S3Storage):  # type: ignore[misc]
    def __init__(self, **options: Any) -> None:
        # Left to itself, boto3 asks the cloud's metadata service whenever keys are missing.
        os.environ.setdefault("AWS_EC2_METADATA_DISABLED", "true")
        super().__init__(
            client_config=CLIENT,
            transfer_config=TransferConfig(use_threads=False),
            max_memory_size=IN_MEMORY_BYTES,
            file_overwrite=False,
            **options,
        )
        self._connection_of_process: dict[int, Any] = {}

    @property
    def connection(self) -> Any:
        """Not one for each thread: every request has a new thread. A forked child needs its own."""
        process = os.getpid()
        if process not in self._connection_of_process:
            self._connections.connection = None
            self._connection_of_process[process] = super().connection
        return self._connection_of_process[process]

    @property
    def bucket(self) -> Any:
        return self.connection.Bucket(self.bucket_name)

    @_failing_like_a_disk
    def check(self) -> None:
        """Fails unless the bucket is there and the keys may list it."""
        client, prefix = self.connection.meta.client, self._normalize_name("")
        client.list_objects(Bucket=self.bucket_name, Prefix=prefix, MaxKeys=1)

    @_failing_like_a_disk
    def _open(self, name: str, mode: str) -> Any:
        return super()._open(name, mode).open()  # fetches it now, where a failure is caught

    _save = _failing_like_a_disk(S3Storage._save)
    delete = _failing_like_a_disk(S3Storage.delete)
    exists = _failing_like_a_disk(S3Storage.exists)
    listdir = _failing_like_a_disk(S3Storage.listdir)
    size = _failing_like_a_disk(S3Storage.size)
