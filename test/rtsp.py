"""A network camera on loopback: RTSP, with H.264 over RTP interleaved on the same connection."""

import contextlib
import itertools
import socket
import socketserver
import struct
import threading
import time

from encoded import packets_as_they_come

CLOCK_RATE, PAYLOAD_TYPE, LARGEST_PAYLOAD, FRAGMENT = 90_000, 96, 1200, 28
DESCRIPTION = (
    "v=0\r\no=- 0 0 IN IP4 127.0.0.1\r\ns=test\r\nt=0 0\r\n"
    f"m=video 0 RTP/AVP {PAYLOAD_TYPE}\r\na=rtpmap:{PAYLOAD_TYPE} H264/{CLOCK_RATE}\r\n"
    f"a=fmtp:{PAYLOAD_TYPE} packetization-mode=1\r\na=control:track1\r\n"
)
HEADERS = {
    "OPTIONS": "Public: OPTIONS, DESCRIBE, SETUP, PLAY, TEARDOWN\r\n",
    "DESCRIBE": "Content-Type: application/sdp\r\n",
    "SETUP": "Transport: RTP/AVP/TCP;unicast;interleaved=0-1\r\n",
}


@contextlib.contextmanager
def camera(images, fps, error=lambda number: 0.0, pixel_aspect=1):
    """Yield the URL of a camera that sends each client `images()`, and then stalls.

    `error` gives the seconds by which a frame's timestamp is wrong.
    """
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Session) as server:
        server.daemon_threads, server.closing = True, threading.Event()
        server.packets = lambda: packets_as_they_come(images(), fps, pixel_aspect)
        server.fps, server.error = fps, error
        threading.Thread(target=server.serve_forever, args=[0.05]).start()
        try:
            yield f"rtsp://127.0.0.1:{server.server_address[1]}/video"
        finally:
            server.closing.set()
            server.shutdown()


class Session(socketserver.StreamRequestHandler):
    def handle(self):
        self.connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.writing = threading.Lock()
        with contextlib.suppress(OSError):
            while first := self.rfile.read(1):
                if first == b"$":  # The client's RTCP report.
                    self.rfile.read(struct.unpack("!xH", self.rfile.read(3))[0])
                else:
                    self.answer((first + self.rfile.readline()).decode().split()[0])

    def answer(self, method):
        lines = iter(lambda: self.rfile.readline().decode().strip(), "")
        request = dict(line.split(": ", 1) for line in lines)
        body = DESCRIPTION if method == "DESCRIBE" else ""
        self.send(
            f"RTSP/1.0 200 OK\r\nCSeq: {request['CSeq']}\r\nSession: 42\r\n"
            f"{HEADERS.get(method, '')}Content-Length: {len(body)}\r\n\r\n{body}".encode()
        )
        if method == "PLAY":
            threading.Thread(target=self.play, daemon=True).start()

    def send(self, data):
        with self.writing:
            self.connection.sendall(data)

    def play(self):
        server, sequence, start = self.server, itertools.count(), time.monotonic()
        with contextlib.suppress(OSError):
            for number, packet in enumerate(server.packets()):
                if server.closing.wait(max(start + number / server.fps - time.monotonic(), 0)):
                    return
                seconds = 20_000 + number / server.fps + server.error(number)
                ticks, payloads = round(seconds * CLOCK_RATE) % 2**32, list(payloads_of(packet))
                for count, payload in enumerate(payloads, 1):
                    kind = PAYLOAD_TYPE | (count == len(payloads)) << 7
                    head = struct.pack("!BBHII", 2 << 6, kind, next(sequence) % 2**16, ticks, 7)
                    self.send(b"$\0" + struct.pack("!H", len(head + payload)) + head + payload)


def payloads_of(packet):
    """A frame's NAL units, the large ones as FU-A fragments (RFC 6184)."""
    for unit in filter(None, (each.rstrip(b"\0") for each in packet.split(b"\0\0\1"))):
        if len(unit) <= LARGEST_PAYLOAD:
            yield unit
            continue
        starts = range(1, len(unit), LARGEST_PAYLOAD)
        for start in starts:
            flags = (start == starts[0]) << 7 | (start == starts[-1]) << 6
            head = bytes([unit[0] & 0b11100000 | FRAGMENT, flags | unit[0] & 0b11111])
            yield head + unit[start : start + LARGEST_PAYLOAD]
