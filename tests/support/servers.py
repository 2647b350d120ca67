"""Loopback stand-ins for a sky map archive, GCN's token endpoint, and a broker that wants SASL."""

import base64
import json
import socket
import socketserver
import ssl
import struct
import threading
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import trustme


@contextmanager
def running(server):
    server.daemon_threads, server.block_on_close = True, False
    server.handle_error = lambda *_: None
    threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
    try:
        yield server
    finally:
        server.shutdown()
        server.server_close()


class Handler(BaseHTTPRequestHandler):
    def answer(self, code, body=b"", length=None, **headers):
        self.send_response(code)
        for name, value in (headers | {"Content-Length": length or len(body)}).items():
            self.send_header(name.replace("_", "-"), str(value))
        self.end_headers()
        self.wfile.write(body)

    def do_GET(self):
        self.server.respond(self)

    def do_POST(self):
        self.rfile.read(int(self.headers["Content-Length"]))
        self.server.respond(self)

    def log_message(self, *_):
        pass


class Archive(ThreadingHTTPServer):
    """Gives the answers in `script` in turn, and then the last one for ever."""

    def __init__(self, directory):
        super().__init__(("127.0.0.1", 0), Handler)
        authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        authority.issue_cert("127.0.0.1").configure_cert(context)
        self.ca_file = directory / "ca.pem"
        authority.cert_pem.write_to_path(self.ca_file)
        self.socket = context.wrap_socket(self.socket, server_side=True)
        self.host, self.script, self.requests = f"127.0.0.1:{self.server_port}", [], []

    def respond(self, request):
        self.requests.append(request.path)
        self.script[min(len(self.requests), len(self.script)) - 1](request)


class TokenEndpoint(ThreadingHTTPServer):
    def __init__(self, client_id, secret, lifetime_s):
        super().__init__(("127.0.0.1", 0), Handler)
        self._authorization = "Basic " + base64.b64encode(f"{client_id}:{secret}".encode()).decode()
        self.url, self._lifetime_s = f"http://127.0.0.1:{self.server_port}/token", lifetime_s
        self.is_rejecting, self.issued = False, []

    def respond(self, request):
        if self.is_rejecting or request.headers["Authorization"] != self._authorization:
            request.answer(401)
            return
        claims = {
            "sub": "slewth",
            "exp": int(time.time() + self._lifetime_s),
            "jti": len(self.issued),
        }
        parts = (
            base64.urlsafe_b64encode(json.dumps(part).encode())
            for part in ({"alg": "none"}, claims)
        )
        self.issued.append(b".".join(part.rstrip(b"=") for part in parts).decode() + ".signature")
        body = json.dumps({"access_token": self.issued[-1]}).encode()
        request.answer(200, body, Content_Type="application/json")


class SaslGate(socketserver.ThreadingTCPServer):
    """Does the SASL exchange itself, and passes everything else on to the embedded broker."""

    HANDSHAKE, API_VERSIONS, AUTHENTICATE = 17, 18, 36

    def __init__(self, broker):
        super().__init__(("127.0.0.1", 0), None)
        host, port = broker.address.split(":")
        self._behind, self.tokens = (host, int(port)), []
        self.address = f"127.0.0.1:{self.server_address[1]}"
        self._connections = []

    def hang_up(self):
        for connection in self._connections:
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)

    def finish_request(self, client, _):
        self._connections.append(client)
        with socket.create_connection(self._behind) as broker:
            while request := self._frame(client):
                key, version, correlation = struct.unpack_from(">hhi", request)
                if key == self.HANDSHAKE:
                    reply = struct.pack(">ihih", correlation, 0, 1, 11) + b"OAUTHBEARER"
                elif key == self.AUTHENTICATE:
                    self.tokens.append(
                        request.partition(b"Bearer ")[2].partition(b"\x01")[0].decode()
                    )
                    reply = struct.pack(">ihhi", correlation, 0, -1, 0) + bytes(8 * version)
                else:
                    broker.sendall(struct.pack(">i", len(request)) + request)
                    reply = self._amended(key, version, self._frame(broker))
                client.sendall(struct.pack(">i", len(reply)) + reply)

    def _amended(self, key, version, reply):
        if key != self.API_VERSIONS:  # Clients must come back here, not go to the broker itself.
            ports = (struct.pack(">i", port) for port in (self._behind[1], self.server_address[1]))
            return reply.replace(*(b"127.0.0.1" + port for port in ports))
        if reply[4:6] != b"\0\0":
            return reply
        added = b"".join(
            struct.pack(">hhh", k, 0, 1) + bytes(version >= 3)
            for k in (self.HANDSHAKE, self.AUTHENTICATE)
        )
        count_ends = 7 if version >= 3 else 10
        return (
            reply[: count_ends - 1]
            + bytes([reply[count_ends - 1] + 2])
            + added
            + reply[count_ends:]
        )

    @staticmethod
    def _frame(connection):
        size = connection.recv(4, socket.MSG_WAITALL)
        return size and connection.recv(int.from_bytes(size), socket.MSG_WAITALL)
