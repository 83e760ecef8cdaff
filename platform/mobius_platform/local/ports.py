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
    shuffled = random.SystemRandom().sample(PRIVATE_PORTS, len(PRIVATE_PORTS))
    return next(filter(is_free, shuffled))


def is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((LOOPBACK, port)) == 0
