version: 1
area:
- [0.0, 0.0]
- [6.0, 0.0]
- [6.0, 4.0]
- [0.0, 4.0]
entrances:
- [0.0, 2.0]
rest_zones:
  bed:
  - [4.0, 0.0]
  - [6.0, 0.0]
  - [6.0, 1.0]
  - [4.0, 1.0]
walls:
- - [3.0, 0.0]
  - [3.0, 2.5]
furniture:
  desk:
    polygon:
    - [0.5, 3.0]
    - [2.0, 3.0]
    - [2.0, 3.8]
    - [0.5, 3.8]
    height: 0.75
ignore_zones:
  coats:
  - [5.4, 3.0]
  - [6.0, 3.0]
  - [6.0, 4.0]
  - [5.4, 4.0]
world_frame: ward
skeleton: body25
model: yolox-tiny
first_frame: 0
floor_z: 0.5
cameras:
  door:
    image_size: [1280, 720]
    intrinsics:
    - [700.0, 0.0, 640.0]
    - [0.0, 700.0, 360.0]
    - [0.0, 0.0, 1.0]
    distortion_model: plumb_bob
    distortion: [-0.2, 0.05, 0.0, 0.0, 0.0]
    pose:
      position: [0.1, 0.1, 2.6]
      orientation: [0.7664911134, -0.414166116, 0.2333523081, -0.4318616697]
    source: rtsp://localhost/door
    host: hall
    ignore:
    - - [900.0, 100.0]
      - [1050.0, 100.0]
      - [1050.0, 420.0]
      - [900.0, 420.0]
    silent_when_empty: true
    time_offset: -0.2
    frame: door_optical
    boxes:
      size: [640, 640]
      fit: letterbox
      columns: corners
  window:
    image_size: [1280, 720]
    intrinsics:
    - [500.0, 0.0, 640.0]
    - [0.0, 500.0, 360.0]
    - [0.0, 0.0, 1.0]
    distortion_model: equidistant
    distortion: [0.01, 0.0, 0.0, 0.0]
    pose:
      position: [5.9, 3.9, 2.6]
      orientation: [0.4141831484, 0.7679817277, -0.4299788183, -0.231893513]
    offline:
    - [3, 5]
    source: 2
  shelf:
    image_size: [640, 480]
    intrinsics:
    - [400.0, -0.0, 320.0]
    - [-0.0, 400.0, 240.0]
    - [-0.0, -0.0, 1.0]
    pose:
      position: [-0.0, -0.0, 2.0]
      orientation: [0.7071067812, 0.0, 0.0, -0.7071067812]
