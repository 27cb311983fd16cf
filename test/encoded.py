"""Really encoded video, packet by packet, as cameras' drivers publish it."""

from fractions import Fraction

import av


def packets_of(images, encoder="libx264", b_frames=2):
    """The number of each packet's image, and its bytes, in the order in which they are sent."""
    context = av.CodecContext.create(encoder, "w")
    context.height, context.width = images[0].shape[:2]
    context.pix_fmt, context.time_base, context.gop_size = "yuv420p", Fraction(1, 10), 5
    settings = f"bframes={b_frames}:b-adapt=0:scenecut=0:repeat-headers=1:keyint=5:open-gop=0"
    quiet = ":log-level=none:pools=1:frame-threads=1" if encoder == "libx265" else ""
    context.options = {f"{encoder[3:]}-params": settings + quiet, "preset": "ultrafast"}
    packets = []
    for number, image in enumerate(images):
        frame = av.VideoFrame.from_ndarray(image, "bgr24")
        frame.pts = number
        packets += context.encode(frame)
    return [(packet.pts, bytes(packet)) for packet in [*packets, *context.encode(None)]]


def packets_as_they_come(images, fps, pixel_aspect=1, encoder="libx264", settings=""):
    """The bytes of each image, at once. The images may change size."""
    context = None
    for number, image in enumerate(images):
        if context is None or (context.height, context.width) != image.shape[:2]:
            context = av.CodecContext.create(encoder, "w")
            context.height, context.width = image.shape[:2]
            context.pix_fmt, context.time_base = "yuv420p", 1 / Fraction(fps)
            context.framerate, context.sample_aspect_ratio = Fraction(fps), Fraction(pixel_aspect)
            context.thread_count = 1
            quiet = ":log-level=none:pools=1" if encoder == "libx265" else ""
            context.options = {
                f"{encoder[3:]}-params": f"keyint=5:repeat-headers=1:crf=16{quiet}{settings}",
                "preset": "ultrafast",
                "tune": "zerolatency",
            }
        frame = av.VideoFrame.from_ndarray(image, "bgr24")
        frame.pts = number
        (packet,) = context.encode(frame)
        yield bytes(packet)
