import os
import tempfile
from contextlib import contextmanager
from pathlib import Path

from django.core.management import call_command

from mobius_platform.local import services
from mobius_platform.local.folder import DataFolder


@contextmanager
def private_database():
    """Sets up Django on a PostGIS and a Redis of its own. Gives their folder and the PostGIS."""
    for name in ("DATABASE_URL", "REDIS_URL"):
        os.environ.pop(name, None)
    with tempfile.TemporaryDirectory(prefix="mobius-benchmark-") as path:
        folder = DataFolder(Path(path))
        services.use_data_dir(folder.path)
        with folder.lock(), services.own_services(folder) as (postgres, _):
            services.set_up_django()
            call_command("migrate", verbosity=0)
            yield folder, postgres
