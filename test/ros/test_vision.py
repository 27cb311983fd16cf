"""The camera and detector nodes, over real DDS, with a small model that finds a red block."""

from types import SimpleNamespace

import footage
import numpy as np
import pytest
from encoded import packets_of
from numpy.testing import assert_allclose

pytest.importorskip("mv_tracker.msg", reason="needs ROS 2: run `make test`")

from diagnostic_msgs.msg import DiagnosticArray
from sensor_msgs.msg import CameraInfo, CompressedImage, Image
from tf2_msgs.msg import TFMessage

from mv_tracker import Camera, InputError, msg
from mv_tracker.io.messages.decoding import decode_detections, decode_stamp, decode_vector
from mv_tracker.io.messages.images import decode_image
from mv_tracker.ros import messages, topics
from mv_tracker.ros.camera import CameraNode
from mv_tracker.ros.detector import DetectorNode

RIG = """
model: model.onnx
world_frame: room
cameras:
  a:
    source: video.avi
    image_size: [640, 480]
    intrinsics: [400, 400, 319.5, 239.5]
    distortion: [-0.1, 0, 0, 0, 0]
    pose: {position: [0, 0, 1], look_at: [5, 0, 1]}
  wide: {source: video.avi, image_size: [640, 360], intrinsics: [400, 400, 320, 180]}
  driven: {}
"""


@pytest.fixture
def rig(tmp_path):
    footage.write_video(tmp_path / "video.avi")
    footage.write_yolo(tmp_path / "model.onnx", "anchor-free")
    (tmp_path / "rig.yaml").write_text(RIG)
    return str(tmp_path / "rig.yaml")


@pytest.fixture
def status(graph):
    """Gives the latest diagnostics of a stage and camera, with their `message`."""
    arrays = graph.listen(DiagnosticArray, "/diagnostics", topics.RELIABLE)

    def latest(name):
        found = [each for array in arrays for each in array.status if each.name.endswith(name)]
        if not found:
            return {"message": ""}
        return {"message": found[-1].message} | {v.key: float(v.value) for v in found[-1].values}

    return latest


def raw_image(image, stamp, encoding="bgr8"):
    height, width, _ = image.shape
    header = messages.encode_header(stamp, "lens")
    message = Image(header=header, width=width, height=height, encoding=encoding, step=3 * width)
    message.data.frombytes(image.tobytes())
    return message


def test_the_camera_node_sends_images_with_their_calibration_and_pose(graph, rig, status):
    raw = graph.listen(Image, "a/image_raw", topics.RELIABLE)
    jpeg = graph.listen(CompressedImage, "wide/image_raw/compressed", topics.BEST_EFFORT)
    info = graph.listen(CameraInfo, "a/camera_info", topics.RELIABLE)
    unfit = graph.listen(CameraInfo, "wide/camera_info", topics.RELIABLE)
    poses = graph.listen(TFMessage, "/tf_static", topics.TF_STATIC)
    graph.add(CameraNode, rig=rig, loop=True)
    graph.spin_until(lambda: all([raw, jpeg, info, unfit, poses]))

    assert decode_image(raw[0]).shape == decode_image(jpeg[0]).shape == (240, 320, 3)
    assert (info[0].width, info[0].d[0]) == (320, -0.1)
    assert_allclose(info[0].k[:3], [200, 0, 159.5])
    (pose,) = poses[0].transforms
    assert (pose.header.frame_id, decode_vector(pose.transform.translation)) == ("room", (0, 0, 1))
    assert pose.child_frame_id == raw[0].header.frame_id == info[0].header.frame_id
    assert not unfit[0].k.any()
    graph.spin_until(lambda: "another aspect ratio" in status("capture wide")["message"])


@pytest.mark.parametrize(("capture", "height"), [(False, 180), (True, 240)])
def test_a_squeezed_source_with_boxes_in_the_rig_has_a_calibration(
    graph, tmp_path, capture, height
):
    footage.write_video(tmp_path / "a.avi", size=(320, 180))
    footage.write_yolo(tmp_path / "model.onnx", "end-to-end")
    (tmp_path / "rig.yaml").write_text(
        "model: model.onnx\ncameras:\n  a: {source: a.avi, image_size: [640, 480], "
        "intrinsics: [400, 400, 320, 240], boxes: {size: [320, 180]}}"
    )
    found = graph.listen(msg.DetectionArray, "a/detections", topics.RELIABLE)
    info = graph.listen(CameraInfo, "a/camera_info", topics.RELIABLE)
    settings = {"rig": str(tmp_path / "rig.yaml"), "loop": True}
    if not capture:
        graph.add(CameraNode, **settings)
    graph.add(DetectorNode, capture=capture, **(settings if capture else {"rig": settings["rig"]}))
    graph.spin_until(lambda: found and info)
    assert (info[0].width, info[0].height) == (320, height)
    assert_allclose(info[0].k[[0, 4]], [200, 400 * height / 480])


@pytest.mark.parametrize("route", [{}, {"compressed": True}, {"capture": True}])
def test_a_video_becomes_detections_with_the_stamps_of_its_images(graph, rig, route):
    found = graph.listen(msg.DetectionArray, "a/detections", topics.RELIABLE)
    infos = graph.listen(CameraInfo, "a/camera_info", topics.RELIABLE)
    if "capture" not in route:
        graph.add(CameraNode, rig=rig, cameras=["a"], loop=True)
    graph.add(DetectorNode, rig=rig, cameras="a", loop=True, **route)
    graph.spin_until(lambda: len(found) >= 4 and infos)

    phases = set()
    for message in found:
        sighting = decode_detections("a", message)
        assert (sighting.image_size, sighting.frame_id) == ((320, 240), "a_optical_frame")
        step, rest = divmod(sighting.stamp - decode_stamp(infos[0].header), 10**8)
        assert rest == 0
        phases.add((round((sighting.boxes[0][0] - 20) / 10) - step) % 10)
    assert len(phases) == 1
    if "capture" in route:
        assert graph.probe.count_subscribers("a/image_raw") == 0


def test_a_best_effort_driver_is_heard_beside_broken_and_absent_ones(graph, rig, status):
    found = graph.listen(msg.DetectionArray, "good/detections", topics.RELIABLE)
    graph.add(DetectorNode, rig=rig, cameras="good,bad,mute,absent", image_topic="image_rect")
    good, bad, _ = (
        graph.probe.create_publisher(Image, f"{name}/image_rect", topics.BEST_EFFORT)
        for name in ("good", "bad", "mute")
    )
    sent = raw_image(footage.picture()[..., ::-1], 1234, "rgb8")
    graph.probe.create_timer(0.1, lambda: good.publish(sent))
    graph.probe.create_timer(0.1, lambda: bad.publish(raw_image(footage.picture(), 1, "h264")))
    graph.spin_until(lambda: found and "'h264' is not one of" in status("detection bad")["message"])

    assert (found[0].header, found[0].rectified) == (sent.header, True)
    assert_allclose(decode_detections("good", found[0]).boxes, [footage.BLOCK])
    assert status("detection bad")["failed"] >= 1
    graph.spin_until(lambda: "nothing publishes /absent/" in status("detection absent")["message"])
    graph.spin_until(lambda: "set compressed or capture" in status("detection mute")["message"])


def test_people_are_found_in_images_that_use_ten_bits_of_16(graph, rig):
    found = graph.listen(msg.DetectionArray, "a/detections", topics.RELIABLE)
    graph.add(DetectorNode, rig=rig, cameras="a")
    publisher = graph.probe.create_publisher(Image, "a/image_raw", topics.BEST_EFFORT)
    sent = raw_image(footage.picture(size=(200, 210)).astype("<u2") * 4, 1234, "bgr16")
    sent.step *= 2
    graph.probe.create_timer(0.1, lambda: publisher.publish(sent))
    graph.spin_until(lambda: found)
    assert_allclose(decode_detections("a", found[0]).boxes, [footage.BLOCK], atol=1)


def test_every_image_of_a_burst_is_examined_or_counted_and_the_last_is_examined(graph, rig, status):
    found = graph.listen(msg.DetectionArray, "a/detections", topics.RELIABLE)
    overrides = {"reliability": "reliable", "depth": 100}
    qos = {f"qos_overrides./a/image_raw.subscription.{k}": v for k, v in overrides.items()}
    # The large input makes the model much slower than the burst.
    model = footage.write_yolo(rig.replace("rig.yaml", "slow.onnx"), "end-to-end", size=None)
    graph.add(DetectorNode, cameras="a", model=model, input_size=2048, **qos)
    publisher = graph.probe.create_publisher(Image, "a/image_raw", 100)
    graph.spin_until(publisher.get_subscription_count)
    for stamp in range(1, 51):
        publisher.publish(raw_image(footage.picture(size=(32, 32)), stamp))
    graph.spin_until(lambda: found and decode_stamp(found[-1].header) == 50)
    graph.spin_until(lambda: status("detection a").get("images") == len(found))
    assert status("detection a")["dropped"] == 50 - len(found) > 0


def test_images_of_6_mb_get_through_when_the_subscription_is_reliable(graph, rig, start_node):
    footage.write_video(rig.replace("rig.yaml", "video.avi"), seconds=0.2, size=(1600, 1200))
    found = graph.listen(msg.DetectionArray, "a/detections", topics.RELIABLE)
    camera = start_node("camera", rig=rig, cameras="a", loop=True, max_rate=5.0)
    qos = {"qos_overrides./a/image_raw.subscription.reliability": "reliable"}
    graph.add(DetectorNode, rig=rig, cameras="a", **qos)
    graph.spin_until(lambda: found)
    assert found[0].image_width == 1600
    camera.terminate()
    assert camera.wait(timeout=60) == 0


def test_images_that_dds_loses_are_counted_and_explained(graph, rig, status):
    graph.listen(msg.DetectionArray, "a/detections", topics.RELIABLE)
    detector = graph.add(DetectorNode, rig=rig, cameras="a")
    publisher = graph.probe.create_publisher(Image, "a/image_raw", topics.BEST_EFFORT)

    def send():
        publisher.publish(raw_image(footage.picture(), 1))
        # Whether DDS loses an image depends on the machine, so its event is raised by hand.
        detector._on_lost("a", SimpleNamespace(total_count=7))

    graph.probe.create_timer(0.1, send)
    graph.spin_until(lambda: "being lost on /a/image_raw" in status("detection a")["message"])
    assert status("detection a")["lost in transport"] == 7


def test_the_overlay_shows_boxes_and_tracks_and_costs_nothing_until_it_is_wanted(graph, rig):
    found = graph.listen(msg.DetectionArray, "a/detections", topics.RELIABLE)
    graph.add(DetectorNode, rig=rig, cameras="a", capture=True, loop=True)
    graph.spin_until(lambda: found)
    assert graph.probe.count_subscribers("tracks") == 0

    track = msg.Track(id=1)
    track.pose.pose.position.x, track.pose.pose.position.z = 5.0, 1.0
    track.half_lengths.x = track.half_lengths.y = track.half_lengths.z = 0.5
    tracks = graph.probe.create_publisher(msg.TrackArray, "tracks", topics.LATCHED)
    graph.probe.create_timer(
        0.1, lambda: tracks.publish(msg.TrackArray(header=found[-1].header, tracks=[track]))
    )
    overlays = graph.listen(Image, "a/overlay", topics.RELIABLE)

    def green_columns():
        _, green, red = decode_image(overlays[-1])[120].T
        return np.flatnonzero((green > 200) & (red < 100))

    graph.spin_until(lambda: overlays and len(green_columns()))
    assert green_columns()[[0, -1]] == pytest.approx([140, 180], abs=2)
    assert (decode_image(overlays[-1])[40] == 255).all(axis=1).sum() == pytest.approx(60, abs=3)


def test_a_driver_that_is_upside_down_in_tf_has_its_images_turned(graph, rig):
    found = graph.listen(msg.DetectionArray, "driven/detections", topics.RELIABLE)
    model = footage.write_yolo(
        rig.replace("rig.yaml", "pose.onnx"), "end-to-end", joints=17, classes=1, metadata={}
    )
    graph.add(DetectorNode, rig=rig, cameras="driven", model=model)
    camera = Camera.looking_at("driven", (320, 240), np.diag([200, 200, 1]), [0, 0, 1], [5, 0, 1])
    header = messages.encode_header(1, "room")
    pose = messages.encode_transform(camera.pose @ np.diag([-1, -1, 1, 1]), header, "lens")
    poses = graph.probe.create_publisher(TFMessage, "/tf_static", topics.TF_STATIC)
    poses.publish(TFMessage(transforms=[pose]))
    infos = graph.probe.create_publisher(CameraInfo, "driven/camera_info", 1)
    images = graph.probe.create_publisher(Image, "driven/image_raw", 1)

    def send():
        infos.publish(messages.encode_camera_info(camera, header))
        images.publish(raw_image(footage.picture(), graph.probe.get_clock().now().nanoseconds))

    graph.probe.create_timer(0.1, send)
    # The model puts its first joint at the top left corner of the block as it sees it.
    graph.spin_until(lambda: found and found[-1].detections[0].keypoints[0] > 150)
    sighting = decode_detections("driven", found[-1])
    assert_allclose(sighting.boxes, [footage.BLOCK])
    assert_allclose(sighting.keypoints[0][0][:2], footage.BLOCK[2:])


@pytest.mark.parametrize(
    ("kind", "parameters", "cause"),
    [
        (CameraNode, {"rig": ""}, "parameter rig"),
        (CameraNode, {"cameras": ["driven"]}, "no camera 'driven' with a source"),
        (DetectorNode, {"rig": ""}, "parameter cameras"),
        (DetectorNode, {"model": "gone.onnx"}, "gone.onnx: no such file"),
    ],
)
def test_bad_parameters_are_refused_by_name(graph, rig, kind, parameters, cause):
    with pytest.raises(InputError, match=cause):
        graph.add(kind, **{"rig": rig} | parameters)


def test_the_detector_node_decodes_video_and_keeps_each_images_stamp(graph, rig):
    found = graph.listen(msg.DetectionArray, "driven/detections", topics.RELIABLE)
    video = graph.probe.create_publisher(
        CompressedImage, "driven/image_raw/compressed", topics.RELIABLE
    )
    graph.add(DetectorNode, rig=rig, cameras=["driven"], compressed=True)
    graph.spin_until(video.get_subscription_count)
    images = [np.zeros((240, 320, 3), np.uint8) for _ in range(8)]
    for number, image in enumerate(images):
        image[60:180, 20 + 25 * number : 70 + 25 * number, 2] = 255
    for number, data in packets_of(images, b_frames=0):
        header = messages.encode_header((number + 1) * 10**8, "lens")
        video.publish(CompressedImage(header=header, format="h264", data=data))
        graph.spin_until(lambda number=number: len(found) > number)
    assert [decode_stamp(each.header) // 10**8 for each in found] == list(range(1, 9))
    lefts = [each.detections[0].left for each in found]
    assert lefts == pytest.approx([20 + 25 * number for number in range(8)], abs=10)
