"""The page in a real browser."""

import dataclasses
import json

import numpy as np
import pytest
from browser import CHROMIUM, chromium, load, seek

from mv_tracker import Camera, Rig, Trajectories, evaluate
from mv_tracker.core.geometry.area import Area
from mv_tracker.evaluation import evaluate_poses
from mv_tracker.health.history import HealthHistory
from mv_tracker.io.joints import Poses
from mv_tracker.io.messages.display.shapes import colour_of
from mv_tracker.web.report import Report, render

pytest.importorskip("playwright", reason="needs Playwright: pip install playwright")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs chromium on PATH")

FALL_RED = [0xEF, 0x44, 0x44]
PIXELS_OF = """([id, colour]) => {
  const canvas = document.getElementById(id);
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  const found = [];
  for (let i = 0; i < data.length; i += 4) {
    if (data[i + 3] === 255 && colour.every((part, j) => data[i + j] === part)) {
      found.push([(i / 4) % canvas.width, Math.floor(i / 4 / canvas.width)]);
    }
  }
  return JSON.stringify(found);
}"""


@pytest.fixture(scope="module")
def tab():
    with chromium() as browser:
        yield browser.new_page(viewport={"width": 1000, "height": 900})


@pytest.fixture
def opened(tab, tmp_path):
    """Open a report, which must cause no error and ask for nothing but itself."""
    troubles = []
    listeners = {
        "pageerror": lambda error: troubles.append(error),
        "console": lambda message: message.type == "error" and troubles.append(message.text),
        "request": lambda request: request.url.endswith("report.html") or troubles.append(request),
    }

    def open_report(report):
        (tmp_path / "report.html").write_text(render(report), encoding="utf-8")
        load(tab, tmp_path / "report.html")
        return tab

    for event, listener in listeners.items():
        tab.on(event, listener)
    yield open_report
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert not troubles


def pixels(page, colour, canvas="room"):
    """The columns and rows at which a canvas has a colour, or that of a track's id."""
    if isinstance(colour, int):
        colour = [round(255 * part) for part in colour_of(colour)[:3]]
    return np.array(json.loads(page.evaluate(PIXELS_OF, [canvas, colour]))).reshape(-1, 2)


def test_the_scores_and_the_curve_are_shown(opened, story):
    page = opened(story)
    assert f"{story.scores.mota:.1%}" in page.inner_text(".tiles")
    assert "1 of 2" in page.inner_text(".tiles")
    seek(page, 4.7)
    ospa = story.scores.ospa2_timeline[47][1]
    assert page.locator("#lane-names data").all_inner_texts()[:2] == [f"{ospa:.2f} m", "1 of 2"]


def test_people_are_drawn_where_they_are(opened, story):
    page = opened(story)
    page.click("#view-above")
    page.click("[value=trails]")
    page.click("[value=truth]")
    start, beside = (pixels(page, who).mean(axis=0) for who in (7, 8))
    seek(page, 10)
    moved = pixels(page, 7).mean(axis=0) - start
    # Track 8 is 3 m along y, which is up, and track 7 goes 5 m along x.
    metre = (start - beside)[1] / 3
    assert metre > 20
    assert moved / metre == pytest.approx([5, 0], abs=0.05)
    assert not len(pixels(page, 8))


def test_the_view_turns_and_its_layers_switch_off(opened, story):
    page = opened(story)
    before = pixels(page, 7).mean(axis=0)
    ends = {"source_position": {"x": 300, "y": 200}, "target_position": {"x": 500, "y": 200}}
    page.drag_and_drop("#room", "#room", **ends)
    assert np.linalg.norm(pixels(page, 7).mean(axis=0) - before) > 20
    page.click("[value=tracks]")
    assert not len(pixels(page, 7))


def test_it_plays_to_the_end_and_steps_by_key(opened, story):
    page = opened(story)
    page.select_option("#speed", "64")
    page.click("#play")
    page.wait_for_selector("#clock:has-text('0:10.0 / 0:10.0 · frame 101')")
    assert page.inner_text("#play") == "Play"
    page.keyboard.press("ArrowLeft")
    assert page.inner_text("#clock").endswith("frame 100")


def test_an_event_leads_to_its_moment(opened, story):
    page = opened(story)
    assert not len(pixels(page, FALL_RED))
    page.click("#events >> text=Track 7 is down >> nth=-1")
    assert page.inner_text("#clock").endswith("frame 24")
    assert len(pixels(page, FALL_RED)) > 100
    page.click("[value=falls]")
    # A new item has no inner text until the browser has laid it out.
    assert page.locator("#events small").all_text_contents() == ["from track 8 to 9"]


def test_the_timeline_shows_the_switch_and_seeks(opened, story):
    page = opened(story)
    width = page.locator("#timeline").bounding_box()["width"]
    assert pixels(page, 9, "timeline")[:, 0].min() == pytest.approx(width / 2, abs=2)
    page.click("#timeline", position={"x": 0.755 * width, "y": 60})
    assert page.inner_text("#clock").endswith("frame 76")
    page.click("#zoom-in")
    assert not len(pixels(page, 8, "timeline"))


def test_skeletons_are_drawn_in_their_tracks_and_scored(opened, story):
    """Track 7 holds out an arm that is 1 m long, and has no wrist. Track 99 is not in the room."""
    own = story.tracks[story.tracks.id == 7]
    joints = own.position[:, None] + [[0, 0, 0], [0, 1, 0], [np.nan] * 3]
    ids = np.where(own.frame > 50, 99, 7)
    poses = Poses(own.frame, ids, ("left_shoulder", "left_elbow", "left_wrist"), joints)
    page = opened(dataclasses.replace(story, poses=poses, pose_scores=evaluate_poses(poses, poses)))
    assert page.inner_text("#skeletons tbody tr >> nth=-1").split()[:3] == ["All", "101", "100.0%"]
    for button in ("#view-above", "[value=trails]", "[value=truth]"):
        page.click(button)
    arm, beside = pixels(page, 7), pixels(page, 8).mean(axis=0)
    page.click("[value=skeletons]")
    body = pixels(page, 7).mean(axis=0)
    metre = (body - beside)[1] / 3
    assert (arm.mean(axis=0) - body) / metre == pytest.approx([0, -0.5], abs=0.2)


def test_names_stay_text(opened, story):
    name = "</script><i id=made>$style &amp; <!-- 厨房"
    camera = Camera.looking_at(name, (640, 480), np.diag([500, 500, 1]), [0, 0, 2], [3, 0, 0])
    rig = Rig({name: camera}, rest_zones={name: Area([[0, 0], [1, 0], [1, 1]])})
    cameras = list(HealthHistory(rig).cameras.values())
    page = opened(
        dataclasses.replace(story, title=name, facts={"Input": name}, rig=rig, cameras=cameras)
    )
    assert not page.locator("#made").count()
    for place in ("h1", "dd", "#cameras tbody th", "#lane-names span >> nth=-1"):
        assert page.inner_text(place) == name


@pytest.mark.parametrize("rows", [0, 1])
def test_a_run_with_next_to_nothing_in_it_opens(opened, rows):
    table = Trajectories(np.ones(rows, int), np.ones(rows, int), np.zeros((rows, 2)))
    page = opened(Report(title="", tracks=table, truth=table, scores=evaluate(table, table)))
    page.click("#play")
    assert page.inner_text("#clock") == "frame 1"
