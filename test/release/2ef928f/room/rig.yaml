version: 1
area:
- [0.0, 0.0]
- [8.0, 0.0]
- [8.0, 6.0]
- [0.0, 6.0]
entrances:
- [3.26, 0.3]
- [4.74, 5.7]
world_frame: map
skeleton: coco17
fps: 3.0
frames: 21
cameras:
  cam1:
    image_size: [1280, 720]
    intrinsics:
    - [640.0, 0.0, 640.0]
    - [0.0, 640.0, 360.0]
    - [0.0, 0.0, 1.0]
    pose:
      position: [0.1, 0.1, 2.8]
      orientation: [0.7588950032, -0.3814013939, 0.2370265671, -0.4716245936]
  cam2:
    image_size: [1280, 720]
    intrinsics:
    - [640.0, 0.0, 640.0]
    - [0.0, 640.0, 360.0]
    - [0.0, 0.0, 1.0]
    pose:
      position: [7.9, 5.9, 2.8]
      orientation: [0.3814013939, 0.7588950032, -0.4716245936, -0.2370265671]
