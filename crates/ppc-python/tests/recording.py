"""A proxy on loopback that records the requests to one server, and can meddle with its answers."""

import http.client
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Recorder:
    def __init__(self, url):
        #: The method, path and body of each request.
        self.requests = []
        #: Given a request's path and body and the answer, returns the answer to pass on.
        self.meddle = lambda path, body, answer: answer
        recorder = self

        class Handler(BaseHTTPRequestHandler):
            def relay(self):
                body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
                recorder.requests.append((self.command, self.path, body))
                server = http.client.HTTPConnection(url.removeprefix("http://"))
                server.request(self.command, self.path, body or None, dict(self.headers))
                reply = server.getresponse()
                answer = recorder.meddle(self.path, body, reply.read())
                server.close()
                self.send_response(reply.status)
                self.send_header("Content-Length", str(len(answer)))
                self.end_headers()
                self.wfile.write(answer)

            do_GET = do_POST = relay

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=[0.02], daemon=True).start()

    def take(self):
        taken, self.requests = self.requests, []
        return taken

    def take_shapes(self):
        """All that is not random: each request's route, size, and header with its range."""
        return sorted((verb, path, len(body), body[:32]) for verb, path, body in self.take())

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()
