area: [[0, 0], [6, 0], [6, 4], [0, 4]]
entrances: [[0, 2]]
rest_zones: {bed: [[4, 0], [6, 0], [6, 1], [4, 1]]}
walls: [[[3, 0], [3, 2.5]]]
furniture: {desk: {polygon: [[0.5, 3], [2, 3], [2, 3.8], [0.5, 3.8]], height: 0.75}}
ignore_zones: {coats: [[5.4, 3], [6, 3], [6, 4], [5.4, 4]]}
world_frame: ward
floor_z: 0.5
first_frame: 0
skeleton: body25
model: yolox-tiny
cameras:
  door:
    image_size: [1280, 720]
    intrinsics: [700, 700, 640, 360]
    distortion: [-0.2, 0.05, 0, 0, 0]
    pose: {position: [0.1, 0.1, 2.6], look_at: [3, 2, 0.5]}
    source: rtsp://localhost/door
    host: hall
    ignore: [[[900, 100], [1050, 100], [1050, 420], [900, 420]]]
    boxes: {size: [640, 640], fit: letterbox, columns: corners}
    frame: door_optical
    time_offset: -0.2
    silent_when_empty: true
  window:
    image_size: [1280, 720]
    intrinsics: [[500, 0, 640], [0, 500, 360], [0, 0, 1]]
    distortion_model: equidistant
    distortion: [0.01, 0, 0, 0]
    pose: {position: [5.9, 3.9, 2.6], rpy: [0, 0.55, -2.56], axes: body}
    source: 2
    offline: [[3, 5]]
  shelf:
    image_size: [640, 480]
    projection: [[400, 320, 0, 0], [0, 240, -400, 800], [0, 1, 0, 0]]
