"""The live page in Chromium, on a real graph."""

import socket
import threading

import pytest

pytest.importorskip("mv_tracker.msg", reason="needs ROS 2: run `make test`")
pytest.importorskip("playwright", reason="needs Playwright: pip install playwright")

import kills
import numpy as np
from browser import CHROMIUM, chromium
from playwright.sync_api import expect
from std_msgs.msg import Header

from mv_tracker import msg
from mv_tracker.ros.fusion import FusionNode
from mv_tracker.ros.page import PageNode
from mv_tracker.ros.parts.images import ImagePublisher
from mv_tracker.web.live_page.access import TOKEN_VARIABLE

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs chromium on PATH")
expect.set_options(timeout=60_000)

MARKUP = "<img src=x onerror=alert(1)>"
HAS_RED = """() => {
  const canvas = document.getElementById("room");
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  return data.some((red, i) => i % 4 === 0 && red === 0xef && data[i + 1] === 0x44);
}"""


@pytest.fixture
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def live(graph, tmp_path):
    """Starts the graph on a thread, since the browser's calls block."""
    ward, stop = kills.Ward(graph.probe, graph.executor, tmp_path), threading.Event()
    thread = threading.Thread(target=ward.wait, args=[3600, stop.is_set])

    def start():
        ward.overlay = ImagePublisher(graph.probe, "a/overlay")
        picture = np.zeros((48, 64, 3), np.uint8)
        graph.probe.create_timer(0.1, lambda: ward.overlay.publish(picture, Header()))
        graph.add(FusionNode, rig=str(tmp_path / "rig.yaml"))
        ward.page = graph.add(PageNode, address="0")
        thread.start()
        return ward

    yield start
    stop.set()
    thread.join()


def test_the_page_follows_a_fall_to_its_dismissal_and_says_when_it_knows_nothing(browser, live):
    ward, page, asked, errors = live(), browser.new_page(), [], []
    page.on("request", lambda request: asked.append(request.url))
    page.on("pageerror", errors.append)
    page.on("dialog", lambda dialog: dialog.accept())
    url = ward.page.server.url
    page.goto(url)
    expect(page.locator("#status")).to_contain_text("Watching with 4 cameras")
    expect(page.locator("#detail")).to_have_text("1 person, 0 open falls")
    assert not page.evaluate(HAS_RED)

    ward.move(down=True, after=1.5)
    expect(page.locator(".fall")).to_contain_text("down for")
    assert page.evaluate(HAS_RED)
    page.fill("#name", MARKUP)
    page.get_by_role("button", name="Acknowledge").click()
    expect(page.locator(".fall")).to_contain_text(f"acknowledged by {MARKUP}")
    page.get_by_role("button", name="Dismiss").click()
    expect(page.locator(".fall")).to_have_count(0)
    expect(page.locator("#log li").first).to_contain_text(f"dismissed by {MARKUP}")
    assert page.locator("img").count() == 1

    assert not ward.overlay.is_wanted
    page.get_by_role("button", name="Picture").nth(0).click()
    expect(page.locator("#picture")).to_have_js_property("naturalWidth", 64)
    page.get_by_role("button", name="Picture").nth(1).click()
    expect(page.locator("#caption")).to_contain_text("nothing publishes b/overlay")
    assert (ward.entries[-1].kind, ward.entries[-1].by) == (msg.Alarm.KIND_DISMISSED, MARKUP)

    ward.is_on = False
    expect(page.locator("#verdict")).to_have_text("The room is not being watched")
    expect(page.locator("#cameras .error")).to_have_count(4)
    server, ward.page.server = ward.page.server, None
    server.stop()
    expect(page.locator("#verdict")).to_have_text("No contact with the tracker")
    assert not errors
    assert all(each.removeprefix("blob:").startswith(url) for each in asked)


def test_with_a_token_the_page_shows_nothing_until_it_is_given(browser, live, monkeypatch):
    monkeypatch.setenv(TOKEN_VARIABLE, "0123456789abcdef")
    url, page = live().page.server.url, browser.new_page()
    page.goto(url)
    expect(page.locator("#verdict")).to_have_text("This page needs its token")
    assert page.locator("#cameras tr").count() == 0
    page.get_by_label("Token").fill("0123456789abcdef")
    page.get_by_role("button", name="Open").click()
    expect(page.locator("#cameras tr")).to_have_count(4)
    linked = browser.new_page()
    linked.goto(f"{url}#token=0123456789abcdef")
    expect(linked.locator("#cameras tr")).to_have_count(4)
    assert linked.url == url


def test_a_port_that_is_taken_is_tried_again_and_no_heartbeat_is_no_watch(graph):
    with socket.create_server(("127.0.0.1", 0)) as other:
        node = graph.add(PageNode, address=str(other.getsockname()[1]))
        assert node.server is None
    graph.spin_until(lambda: node.server)
    assert node.state() == {"scene": None, "heartbeat": None, "log": {"open": [], "recent": []}}
