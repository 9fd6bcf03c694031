import io
import socket
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from eplugin.api.weather import get_weather
from eplugin.core.errors import InputError
from tests.support import MIAMI

EPW = MIAMI.read_bytes()


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("EPLUGIN_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    return tmp_path / "cache"


@pytest.fixture
def server():
    """A server on loopback, which answers with its `reply`: status, body and the length that it promises."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            status, body, promised = self.server.reply
            self.send_response(status)
            if promised:
                self.send_header("Content-Length", str(promised))
            self.end_headers()
            self.wfile.write(body)

    with HTTPServer(("127.0.0.1", 0), Handler) as running:
        running.url = f"http://127.0.0.1:{running.server_port}"
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        yield running
        running.shutdown()


@pytest.mark.parametrize("name", ["Miami.epw", "Miami.zip"])
def test_a_file_is_fetched_once(name, server, cache, tmp_path):
    body = EPW if name.endswith(".epw") else zipped({"../elsewhere.epw": EPW, "Miami.stat": "text"})
    server.reply = (200, body, len(body))
    path = get_weather(f"{server.url}/{name}")
    assert list(tmp_path.rglob("*.*")) == [path] and path.is_relative_to(cache) and path.name == "Miami.epw"
    server.reply = (500, b"", None)
    assert get_weather(f"{server.url}/{name}", output=tmp_path).read_bytes() == EPW
    with pytest.raises(InputError, match="already exists"):
        get_weather(f"{server.url}/{name}", output=tmp_path / "Miami.epw")


FAILURES = {
    "status 404": (404, b"", None),
    "cut off after 1,000 of": (200, EPW[:1000], len(EPW)),
    "not a whole weather file .the file is cut off": (200, EPW[:700_000], None),
    "no LOCATION line": (200, b"<html>Sign in to the network</html>", None),
    "archive is damaged": (200, zipped({"a.epw": EPW})[:5000], None),
    "holds 0 EPW files": (200, zipped({"a.txt": "text"}), None),
    "over the limit": (200, b"", 10**10),
}


@pytest.mark.parametrize("message", FAILURES)
def test_a_failed_download_leaves_nothing_and_can_be_tried_again(message, server, tmp_path):
    server.reply = FAILURES[message]
    with pytest.raises(InputError, match=message):
        get_weather(f"{server.url}/Miami.epw", output=tmp_path / "copy.epw")
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]
    server.reply = (200, EPW, len(EPW))
    assert get_weather(f"{server.url}/Miami.epw").read_bytes() == EPW


def test_offline_it_says_what_to_do():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match=r"offline, fetch that address on another one.*generated:sao-paulo"):
            get_weather(f"http://127.0.0.1:{closed.getsockname()[1]}/Miami.epw")
