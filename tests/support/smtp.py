"""A mail server on loopback that works, refuses, says nothing or drips, as a test tells it."""

import socketserver
import threading
from contextlib import suppress
from email import message_from_bytes

SILENT, DRIP = "silent", "drip"
USUAL = {"greeting": "220 ready", "DATA": "354 go on", "QUIT": "221 bye", "STARTTLS": "220 go on"}


class MailServer(socketserver.ThreadingTCPServer):
    """`answers` maps a step ("greeting", a verb, a recipient's address or "message") to a reply, SILENT or DRIP."""

    daemon_threads = True

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Conversation)
        self.port = self.server_address[1]
        self.answers, self.received = {}, []
        self.tls, self.tls_at_once = None, False
        self.stalled, self.hung_up = threading.Event(), threading.Event()
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    @property
    def recipients(self):
        return [message["To"] for message in self.received]


class Conversation(socketserver.StreamRequestHandler):
    timeout = 30

    def handle(self):
        with suppress(OSError):
            self.converse()
        self.server.hung_up.set()
        self.request.close()

    def converse(self):
        if self.server.tls_at_once:
            self.start_tls()
        self.answer("greeting")
        while line := self.rfile.readline().decode():
            verb = line.split()[0].upper()
            if verb == "EHLO":
                self.wfile.write(b"250-hello\r\n250-STARTTLS\r\n")
            self.answer(line.partition("<")[2].partition(">")[0] if verb == "RCPT" else verb)
            if verb == "STARTTLS":
                self.start_tls()
            if verb == "DATA":
                self.take_message()

    def take_message(self):
        content = b""
        while (line := self.rfile.readline()) not in (b".\r\n", b""):
            content += line
        if "message" not in self.server.answers:
            self.server.received.append(message_from_bytes(content))
        self.answer("message")

    def start_tls(self):
        self.request = self.server.tls.wrap_socket(self.request, server_side=True)
        self.setup()

    def answer(self, step):
        reply = self.server.answers.get(step, USUAL.get(step, "250 ok"))
        if reply in (SILENT, DRIP):
            self.server.stalled.set()
            self.request.settimeout(0.05)
            for _ in range(600):
                if reply == DRIP:
                    self.request.sendall(b"2")
                with suppress(TimeoutError):
                    if not self.request.recv(1):
                        break
            raise ConnectionAbortedError
        self.wfile.write(f"{reply}\r\n".encode())
