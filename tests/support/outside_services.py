"""Servers that a deployment puts round the platform. All are real, and on loopback."""

import os
import secrets
import shutil
import tempfile
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path
from urllib.parse import urlsplit

from mobius_platform.local.child import stop
from mobius_platform.local.ports import LOOPBACK, free_port, is_listening


@contextmanager
def _serving(folder, name, command, port):
    server = folder.child(name, command)
    server.start()
    try:
        server.wait_until(lambda: is_listening(port))
        yield
    finally:
        stop([server])


@contextmanager
def pgbouncer(folder, database_url):
    """In transaction mode, and each transaction gets the next session. Gives the URL through it."""
    database, port = urlsplit(database_url), free_port()
    login = f"user={database.username} password={database.password}"
    lines = [
        "[databases]",
        f"* = host={database.hostname} port={database.port} {login}",
        "[pgbouncer]",
        f"listen_addr = {LOOPBACK}",
        f"listen_port = {port}",
        "unix_socket_dir =",
        "auth_type = any",
        "pool_mode = transaction",
        "server_round_robin = 1",
        # No session keeps anything, so what counts on that fails every time, not now and then.
        "server_reset_query_always = 1",
    ]
    program = shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin")
    assert program, "PgBouncer is missing: ./run test installs it."
    with tempfile.TemporaryDirectory() as private:
        settings = Path(private, "pgbouncer.ini")
        settings.write_text("\n".join(lines))
        user = ["--user=nobody"] if os.geteuid() == 0 else []
        with _serving(folder, "pgbouncer", [program, *user, str(settings)], port):
            yield database_url.replace(f":{database.port}/", f":{port}/")


@contextmanager
def redis_with_tls(folder, path):
    """Gives its port, and the file of its self-signed certificate, which is for `localhost`."""
    certificate, key, port = path / "redis.crt", path / "redis.key", free_port()
    make_certificate(certificate, key)
    options = {
        "bind": LOOPBACK,
        "port": 0,
        "tls-port": port,
        "tls-cert-file": certificate,
        "tls-key-file": key,
        "tls-auth-clients": "no",
        "save": "",
    }
    command = [shutil.which("redis-server") or shutil.which("valkey-server")]
    command += [word for name, value in options.items() for word in (f"--{name}", str(value))]
    with _serving(folder, "redis-tls", command, port):
        yield port, certificate


def make_certificate(certificate_path, key_path):
    from cryptography import x509
    from cryptography.hazmat.primitives import hashes, serialization
    from cryptography.hazmat.primitives.asymmetric import ec

    key, name = ec.generate_private_key(ec.SECP256R1()), x509.Name.from_rfc4514_string("CN=test")
    now, day, pem = datetime.now(UTC), timedelta(days=1), serialization.Encoding.PEM
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
        .add_extension(x509.SubjectAlternativeName([x509.DNSName("localhost")]), critical=False)
        .sign(key, hashes.SHA256())
    )
    certificate_path.write_bytes(certificate.public_bytes(pem))
    plain = serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    key_path.write_bytes(key.private_bytes(pem, *plain))


@contextmanager
def s3_server():
    """moto's. Gives the variables that lead boto3 to it, and to nothing else."""
    from moto.server import ThreadedMotoServer

    server = ThreadedMotoServer(LOOPBACK, port := free_port(), verbose=False)
    server.start()
    try:
        yield {
            "AWS_ENDPOINT_URL": f"http://{LOOPBACK}:{port}",
            "AWS_ACCESS_KEY_ID": "test",
            "AWS_SECRET_ACCESS_KEY": secrets.token_hex(),
            "AWS_DEFAULT_REGION": "us-east-1",
            "AWS_EC2_METADATA_DISABLED": "true",
            "AWS_CONFIG_FILE": os.devnull,
            "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
            "no_proxy": LOOPBACK,
        }
    finally:
        server.stop()
