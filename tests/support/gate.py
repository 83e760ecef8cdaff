"""What stands between the browser and the live server."""

import random
import threading
import time
from contextlib import closing

LONGEST_DELAY_S = 0.8


class Gate:
    """A WSGI app that knows which requests are under way. With a seed, it delays each at random."""

    def __init__(self, application, seed=None):
        self.application = application
        self.chance = None if seed is None else random.Random(seed)
        self.changed = threading.Condition()
        self.under_way, self.is_shut = 0, False

    def __call__(self, environ, start_response):
        self._dawdle()
        with self.changed:
            admitted = not self.is_shut
            self.under_way += admitted
        if not admitted:
            start_response("503 Service Unavailable", [])
            return [b""]
        try:
            with closing(self.application(environ, start_response)) as response:
                body = b"".join(response)
        finally:
            with self.changed:
                self.under_way -= 1
                self.changed.notify_all()
        self._dawdle()  # so that an answer can also be out of date when it arrives
        return [body]

    def shut(self, patience_s):
        """Afterwards no request uses the database, so it can be flushed."""
        with self.changed:
            self.is_shut = True
            assert self.changed.wait_for(lambda: not self.under_way, patience_s), "a request hangs"

    def _dawdle(self):
        if self.chance:
            time.sleep(self.chance.uniform(0, LONGEST_DELAY_S / 2))
