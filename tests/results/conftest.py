from tests.api.conftest import api, app, time  # noqa: F401
