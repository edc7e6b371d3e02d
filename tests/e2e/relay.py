"""A network between the bridge and a port on loopback, which a test can stall or tamper with."""

import select
import socket
import threading


class Relay:
    def __init__(self, port):
        self.target = "127.0.0.1", port
        self.server = socket.create_server(("127.0.0.1", 0))
        self.port = self.server.getsockname()[1]
        self.stall_at = lambda request: False
        self.turn_away = lambda request: None  # bytes to answer with before hanging up
        self.edit = lambda reply: reply
        self.stalled = []  # requests; a connection that ends takes them along
        self.resuming = False
        threading.Thread(target=self.serve, daemon=True).start()

    def resume(self):
        self.stall_at = lambda request: False
        self.resuming = True

    def serve(self):
        while True:
            with self.server.accept()[0] as near, socket.create_connection(self.target) as far:
                try:
                    self.carry(near, far)
                except ConnectionError:
                    pass
                self.stalled.clear()

    def carry(self, near, far):
        while True:
            for source in select.select([near, far], [], [], 0.005)[0]:
                if not (data := source.recv(65536)):
                    return
                if source is far:
                    near.sendall(self.edit(data))
                elif (answer := self.turn_away(data)) is not None:
                    return near.sendall(answer)
                elif self.stalled or self.stall_at(data):
                    self.stalled.append(data)
                else:
                    far.sendall(data)
            if self.resuming and self.stalled:
                far.sendall(self.stalled.pop(0))
