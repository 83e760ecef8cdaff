import os
import warnings

from channels.routing import ProtocolTypeRouter
from django.core.asgi import get_asgi_application

from mobius_platform.web.body_limit import limit_bodies

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "mobius_platform.settings")
os.environ.setdefault("MOBIUS_DATABASE_POOL", "20")
# WhiteNoise hands over plain files, which Django reads whole and warns about.
warnings.filterwarnings("ignore", "StreamingHttpResponse must consume synchronous iterators")

_django = get_asgi_application()

from scheduling.api.routing import websocket_application  # noqa: E402  (needs the models)

application = ProtocolTypeRouter(
    {"http": limit_bodies(_django), "websocket": websocket_application}
)
