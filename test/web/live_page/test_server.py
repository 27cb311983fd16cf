"""Whom the server answers. It listens on loopback, with a source of the test's own."""

import http.client
import json
import socket
from concurrent.futures import Future

import pytest

from mv_tracker import InputError
from mv_tracker.web.live_page.access import TOKEN_VARIABLE, Access
from mv_tracker.web.live_page.server import Server

TOKEN = "0123456789abcdef"
OWN = {"Authorization": "Bearer"}
ANSWER = json.dumps({"fall": "abc", "by": "me"})


class Source:
    version = 1

    def __init__(self):
        self.answers = []

    def state(self):
        return {"secret": "the room"}

    def picture(self, camera):
        return 7, bytes(20_000_000 if camera == "huge" else 10)

    def answer(self, *request):
        self.answers.append(request)
        done = Future()
        done.set_result("")
        return done


@pytest.fixture
def serve():
    servers = []

    def start(token=""):
        source = Source()
        servers.append(Server(source, Access("127.0.0.1", 0, token)))
        source.port = int(servers[-1].url.rstrip("/").rpartition(":")[2])
        return source

    yield start
    for server in servers:
        server.stop()


def ask(source, path, headers, body=None):
    connection = http.client.HTTPConnection("127.0.0.1", source.port, timeout=30)
    connection.request("POST" if body else "GET", path, body, headers)
    with connection.getresponse() as response:
        response.body = response.read()
    connection.close()
    return response


@pytest.mark.parametrize(
    ("token", "headers", "status"),
    [
        ("", OWN, 200),
        ("", OWN | {"Host": "localhost:9000", "Origin": "http://localhost:9000"}, 200),
        ("", {}, 401),
        ("", OWN | {"Origin": "http://other.example"}, 403),
        ("", OWN | {"Origin": "null"}, 403),
        ("", OWN | {"Host": "other.example", "Origin": "http://other.example"}, 403),
        ("", OWN | {"Host": "127.0.0.1.other.example"}, 403),
        ("", OWN | {"Host": "[oops"}, 403),
        (TOKEN, {"Authorization": f"Bearer {TOKEN}", "Host": "ward.example"}, 200),
        (TOKEN, OWN, 401),
        (TOKEN, {"Authorization": f"Bearer {TOKEN[:-1]}é"}, 401),
        (TOKEN, {"Authorization": f"Bearer {TOKEN}", "Origin": "http://other.example"}, 403),
    ],
)
def test_only_the_page_itself_may_read_or_act(serve, token, headers, status):
    source = serve(token)
    for path, body in ("/state", None), ("/picture?camera=a", None), ("/dismiss", ANSWER):
        response = ask(source, path, headers, body)
        assert response.status == status
        assert "frame-ancestors 'none'" in response.headers["Content-Security-Policy"]
        assert "Access-Control-Allow-Origin" not in response.headers
    assert source.answers == [("dismiss", "abc", "me")] * (status == 200)


@pytest.mark.parametrize(
    "body", ["{", "[]", '{"fall": 1, "by": ""}', r'{"fall": "\ud800", "by": ""}']
)
def test_a_bad_answer_is_refused(serve, body):
    source = serve()
    assert (ask(source, "/acknowledge", OWN, body).status, source.answers) == (400, [])


def test_clients_that_stop_reading_hold_up_nobody(serve):
    source = serve()
    stuck = [socket.create_connection(("127.0.0.1", source.port)) for _ in range(3)]
    request = b"GET /picture?camera=huge HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer\r\n"
    for client, end in zip(stuck, [b"\r\n", b"\r\n", b""], strict=True):
        client.sendall(request + end)
    assert stuck[0].recv(12) == b"HTTP/1.1 200"
    assert json.loads(ask(source, "/state", OWN).body)["secret"] == "the room"
    for client in stuck:
        client.close()


@pytest.mark.parametrize(
    ("address", "token", "expected"),
    [
        ("8000", "", ("127.0.0.1", 8000)),
        ("[::1]:8000", "", ("::1", 8000)),
        ("0.0.0.0:80", TOKEN, ("0.0.0.0", 80)),
        ("0.0.0.0:80", "", "needs a token"),
        ("ward.example:80", "short", "needs a token"),
        ("localhost", "", "PORT or HOST:PORT"),
        ("70000", "", "PORT or HOST:PORT"),
    ],
)
def test_an_address_beyond_loopback_needs_a_token(monkeypatch, address, token, expected):
    monkeypatch.setenv(TOKEN_VARIABLE, token)
    if isinstance(expected, str):
        with pytest.raises(InputError, match=expected):
            Access.at(address)
    else:
        assert Access.at(address) == Access(*expected, token)
