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
