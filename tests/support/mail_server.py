"""A mail server on loopback, which can be made to fail."""

import email
import email.policy
import socketserver
import threading

import pytest


class _Conversation(socketserver.StreamRequestHandler):
    def say(self, reply):
        self.wfile.write(f"{reply}\r\n".encode())

    def handle(self):
        server = self.server
        server.connections += 1
        self.say(server.greeting)
        for line in self.rfile:
            command = line.decode().strip()
            if command.lower() == "quit":
                return self.say("221 bye")
            if command.lower() == "data":
                self.say("354 go on")
                text = b"".join(iter(self.rfile.readline, b".\r\n"))
                server.mails.append(email.message_from_bytes(text, policy=email.policy.default))
            self.say(server.refusals.get(command.partition("<")[2].rstrip(">"), "250 ok"))
        return None


class MailServer(socketserver.ThreadingTCPServer):
    daemon_threads = True

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Conversation)
        self.greeting, self.connections = "220 ready", 0
        self.refusals = {}  # the reply, by address
        self.mails = []


@pytest.fixture
def mail_server(settings):
    with MailServer() as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = server.server_address
        yield server
        server.shutdown()
