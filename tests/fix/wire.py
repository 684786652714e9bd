"""A bare FIX connection, which sends what it is told to and keeps no rule by itself."""

import socket
import time

from exchange.fix import codec, tags
from exchange.fix.codec import Message


class Wire:
    def __init__(self, address, sender, token, version=tags.FIX44, target="FLOORBOOK", tls=None):
        self.address, self.sender, self.token, self.version, self.target = address, sender, token, version, target
        self.tls = tls
        self.number = 1
        self.socket = None

    def connect(self):
        self.close()
        self.socket = socket.create_connection(self.address, timeout=30)
        if self.tls:
            self.socket = self.tls.wrap_socket(self.socket, server_hostname="localhost")
        self.framer, self.arrived = codec.Framer(), []

    def log_on(self, *more, reset=False):
        """The answer, or None if the connection was closed without one."""
        self.connect()
        if reset:
            self.number, more = 1, (*more, (141, "Y"))
        password = [(554, self.token)] if self.version == tags.FIX44 else [(95, len(self.token)), (96, self.token)]
        self.send(Message("A", [*more, (98, "0"), (108, "30"), *password]))
        return self.next()

    def log_out(self):
        self.send(Message("5"))
        self.until("5")
        assert self.next() is None

    def send(self, *messages):
        data = b""
        for message in messages:
            header = [(49, self.sender), (56, self.target), (34, self.number), (52, codec.timestamp(time.time()))]
            data += codec.encode(self.version, message.msg_type, header + message.fields)
            self.number += 1
        self.socket.sendall(data)

    def next(self):
        while not self.arrived:
            try:
                data = self.socket.recv(65536)
            except ConnectionResetError:
                return None
            if not data:
                return None
            self.arrived += self.framer.feed(data)
        return self.arrived.pop(0)

    def until(self, msg_type):
        while (message := self.next()) and message.msg_type != msg_type:
            assert message.msg_type not in "3j5", message
        assert message, f"closed while waiting for {msg_type}"
        return message

    def reports(self, count):
        """The ClOrdID and OrdStatus of the next so many execution reports."""
        return [(report[11], report[39]) for report in (self.until("8") for _ in range(count))]

    def is_quiet(self):
        self.send(Message("1", [(112, "anything else?")]))
        return self.next().msg_type == "0"

    def close(self):
        if self.socket:
            self.socket.close()
