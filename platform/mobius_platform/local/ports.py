import random
import socket

LOOPBACK = "127.0.0.1"
# Below the ports that the system lends to outgoing connections, so that a server which
# restarts finds its own still free.
PRIVATE_PORTS = range(20_000, 32_000)


def is_free(port: int) -> bool:
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((LOOPBACK, port))
        except OSError:
            return False
    return True


def free_port() -> int:
    """No other call, in any process, gives the same port within about a minute."""
    shuffled = random.SystemRandom().sample(PRIVATE_PORTS, len(PRIVATE_PORTS))
    return next(filter(_reserve, shuffled))


def _reserve(port: int) -> bool:
    """Leaves the port in TIME_WAIT, where only a server, which sets SO_REUSEADDR, can bind it."""
    with socket.socket() as server, socket.socket() as client:
        try:
            server.bind((LOOPBACK, port))
        except OSError:
            return False
        server.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        server.listen()
        client.connect((LOOPBACK, port))
        server.accept()[0].close()
    return True


def is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((LOOPBACK, port)) == 0
