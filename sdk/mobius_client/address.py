from dataclasses import dataclass, field
from urllib.parse import urlsplit
from uuid import UUID


@dataclass(frozen=True)
class Address:
    """Where an app is, and the key to it."""

    url: str
    app: str
    key: str = field(repr=False)

    @classmethod
    def parse(cls, url: str, app: str | UUID, key: str) -> "Address":
        parts = urlsplit(url)
        if parts.scheme not in ("http", "https") or not parts.hostname or parts.path.strip("/"):
            raise ValueError(f"url must look like https://mobius.example.com, not {url!r}.")
        try:
            app_id = UUID(str(app))
        except ValueError:
            raise ValueError("app must be the app's id, a UUID: see the app's page.") from None
        key = key.strip()
        if not (key and key.isascii() and key.isprintable()):
            raise ValueError("key must be one of the app's API keys.")
        return cls(f"{parts.scheme}://{parts.netloc}", str(app_id), key)

    @property
    def headers(self) -> dict[str, str]:
        return {"Authorization": f"Bearer {self.key}"}

    @property
    def is_local(self) -> bool:
        """Then no proxy could reach it."""
        return urlsplit(self.url).hostname in ("localhost", "127.0.0.1", "::1")

    def http(self, route: str) -> str:
        """A link from the platform keeps only its path and query: the key goes to no other host."""
        parts = urlsplit(route)
        path = parts.path
        if not path.startswith("/"):
            path = f"/api/v1/apps/{self.app}/{path}"
        return self.url + path + (f"?{parts.query}" if parts.query else "")

    def socket(self, after: int) -> str:
        return f"ws{self.url.removeprefix('http')}/ws/v1/apps/{self.app}/events/?after={after}"
