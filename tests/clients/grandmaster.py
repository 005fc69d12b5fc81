"""A PTP grandmaster on TAI for test_ptp.py, which is ahead of this machine by so many nanoseconds.

ptp4l cannot play this part, since with time stamps in software its time is not TAI.
"""

import select
import socket
import struct
import sys
import time

GROUP = "224.0.1.129"
ADDRESS = "10.1.0.2"
PORT_IDENTITY = bytes.fromhex("020000fffe000001 0001")
EVENT, GENERAL = 319, 320
SYNC, DELAY_REQUEST, FOLLOW_UP, DELAY_RESPONSE, ANNOUNCE = 0, 1, 8, 9, 11
TWO_STEP, VALID_PTP_TIMESCALE = 0x0200, 0x000C
SO_TIMESTAMPING, IN_SOFTWARE = 37, 2 | 8 | 16
AHEAD = 37 * 10**9 + int(sys.argv[1])

wire = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
wire.bind(("", EVENT))
membership = socket.inet_aton(GROUP) + socket.inet_aton(ADDRESS)
wire.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
wire.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton(ADDRESS))
wire.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_LOOP, 0)
wire.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPING, IN_SOFTWARE)


def receive(flags=0):
    """A message, and the kernel's time of it as PTP writes a time."""
    message, controls, _, _ = wire.recvmsg(200, 200, flags)
    control = next((data for _, kind, data in controls if kind == SO_TIMESTAMPING), bytes(16))
    seconds, nanoseconds = struct.unpack_from("qq", control)
    seconds, nanoseconds = divmod(seconds * 10**9 + nanoseconds + AHEAD, 10**9)
    return message, seconds.to_bytes(6, "big") + nanoseconds.to_bytes(4, "big")


def send(kind, sequence, body, flags=0):
    """Gives the time at which it left."""
    interval = -2 if kind == ANNOUNCE else -3
    head = struct.pack(">BBHBxH12x", kind, 2, 34 + len(body), 127, flags)
    tail = struct.pack(">HBb", sequence, 0, interval)
    wire.sendto(head + PORT_IDENTITY + tail + body, (GROUP, EVENT if kind == SYNC else GENERAL))
    select.select([wire], [], [], 1)
    return receive(socket.MSG_ERRQUEUE)[1]


for count in range(60000):
    quality = struct.pack(">hxBBBHB", 37, 128, 6, 0x21, 0xFFFF, 128)
    dataset = bytes(10) + quality + PORT_IDENTITY[:8] + bytes([0, 0, 0x20])
    send(ANNOUNCE, count, dataset, VALID_PTP_TIMESCALE)
    send(FOLLOW_UP, count, send(SYNC, count, bytes(10), TWO_STEP))
    time.sleep(0.125)
    while select.select([wire], [], [], 0)[0]:
        request, came = receive()
        if request[0] & 15 == DELAY_REQUEST:
            send(DELAY_RESPONSE, int.from_bytes(request[30:32], "big"), came + request[20:30])
