"""Serves a folder on a free loopback port, and runs edit.sql for each POST to /edit.

Usage: page.py FOLDER. It reaches the database with psql, through PGHOST.
"""

import json
import subprocess
import sys
from functools import partial
from http import HTTPStatus
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

EDIT = Path(__file__).with_name("edit.sql")
MOST_BYTES = 1000


class Handler(SimpleHTTPRequestHandler):
    def do_POST(self) -> None:
        if self.path != "/edit":
            self.answer(HTTPStatus.NOT_FOUND, "Only /edit takes a POST.")
        elif not self.is_from_page():
            self.answer(HTTPStatus.FORBIDDEN, "Only the page itself may edit.")
        elif (place := self.read_place()) is None:
            self.answer(HTTPStatus.BAD_REQUEST, 'Send a place, such as {"lng": -77, "lat": 38.5}.')
        else:
            self.edit(*place)

    def is_from_page(self) -> bool:
        """Any site that is open in the browser can post to a loopback port."""
        port = self.connection.getsockname()[1]
        return self.headers["Origin"] in (f"http://127.0.0.1:{port}", f"http://localhost:{port}")

    def read_place(self) -> tuple[float, float] | None:
        try:
            size = int(self.headers["Content-Length"])
            place = json.loads(self.rfile.read(size) if 0 <= size <= MOST_BYTES else b"")
            lng, lat = float(place["lng"]), float(place["lat"])
        except (KeyError, OverflowError, TypeError, ValueError):
            return None
        return (lng, lat) if abs(lng) <= 180 and abs(lat) <= 90 else None

    def edit(self, lng: float, lat: float) -> None:
        variables = ["-v", "ON_ERROR_STOP=1", "-v", f"lng={lng}", "-v", f"lat={lat}"]
        psql = subprocess.run(
            ["psql", "-XAtq", *variables, "-f", EDIT], capture_output=True, encoding="utf-8"
        )
        if psql.returncode == 0:
            self.answer(HTTPStatus.OK, psql.stdout, "application/json")
        else:
            self.answer(HTTPStatus.INTERNAL_SERVER_ERROR, psql.stderr)

    def answer(self, status: HTTPStatus, text: str, kind: str = "text/plain") -> None:
        body = text.encode()
        self.send_response(status)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)


def main() -> None:
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=sys.argv[1])) as server:
        print(f"Serving http://127.0.0.1:{server.server_port}/", flush=True)
        server.serve_forever()


if __name__ == "__main__":
    main()
