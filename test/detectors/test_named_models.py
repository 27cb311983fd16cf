import hashlib
import http.server
import threading
from pathlib import Path

import footage
import pytest

from mv_tracker import InputError
from mv_tracker.detectors import ModelConfig, create_detector
from mv_tracker.detectors.named_models import NAMED_MODELS, NamedModel, model_file


class Makers(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.visits += 1
        self.send_response(self.server.status)
        self.send_header("Content-Length", str(self.server.length))
        self.end_headers()
        self.wfile.write(self.server.content)

    def log_message(self, *_):
        pass


@pytest.fixture
def makers(tmp_path, monkeypatch):
    """A local server in the place of the default model's makers."""
    content = Path(footage.write_yolo(tmp_path / "made.onnx", "end-to-end")).read_bytes()
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.delenv("MV_TRACKER_MODELS", raising=False)
    with http.server.HTTPServer(("127.0.0.1", 0), Makers) as server:
        vars(server).update(content=content, length=len(content), status=200, visits=0)
        server.url = f"http://127.0.0.1:{server.server_port}/yolox_nano.onnx"
        model = NamedModel(server.url, hashlib.sha256(content).hexdigest())
        monkeypatch.setitem(NAMED_MODELS, "yolox-nano", model)
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


def test_the_default_is_downloaded_once(makers, capsys):
    for config in None, ModelConfig(model="YOLOX_nano"):
        assert len(create_detector(config).detect(footage.picture()).boxes) == 1
    assert makers.visits == 1
    assert capsys.readouterr().err == "Downloading yolox-nano, once\n"


def test_a_terminal_gets_a_progress_bar(makers, capsys, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    model_file("yolox-nano")
    assert "━" in capsys.readouterr().err


def test_a_damaged_download_is_replaced(makers):
    model_file("yolox-nano").write_bytes(b"rot")
    assert model_file("yolox-nano").read_bytes() == makers.content


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"status": 404}, "404"),
        ({"content": b"<html>", "length": 6}, "wrong checksum"),
        ({"content": b"cut short"}, "IncompleteRead|wrong checksum"),
    ],
)
def test_a_failed_download_says_what_to_put_where_and_leaves_nothing(
    makers, tmp_path, fault, cause
):
    vars(makers).update(fault)
    with pytest.raises(InputError, match=cause) as raised:
        create_detector()
    cache = tmp_path / "cache" / "mv_tracker" / "models"
    for words in makers.url, "MV_TRACKER_MODELS", str(cache / "yolox_nano.onnx"):
        assert words in str(raised.value)
    assert not list(cache.iterdir())


def test_the_users_own_file_is_taken_as_it_is(makers, tmp_path, monkeypatch):
    monkeypatch.setenv("MV_TRACKER_MODELS", str(tmp_path))
    assert model_file("yolox-nano").read_bytes() == makers.content
    own = footage.write_yolo(tmp_path / "yolox_nano.onnx", "anchored")
    assert model_file("yolox-nano") == Path(own)
    assert makers.visits == 1
