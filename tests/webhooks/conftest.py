"""Every test here runs behind the fence, so even a broken guard could reach nobody else."""

import pytest

from tests.support.receivers import fence, receiver  # noqa: F401
from tests.support.web import app  # noqa: F401


@pytest.fixture(autouse=True)
def _fenced(fence):  # noqa: F811
    pass
