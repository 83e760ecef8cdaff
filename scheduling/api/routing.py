from functools import partial

from scheduling.api.socket_messages import answer
from tenants.stream.connection import serve

websocket_application = partial(serve, answer=answer)
