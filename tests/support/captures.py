# SPDX-License-Identifier: GPL-2.0-or-later
"""Writes and reads capture files from their specifications, with none of the project's code."""
import struct
from collections import namedtuple

DIRECTIONS = "><?"
BOTH_WIRES = 1
DATA, LINE_ERROR, BREAK, MODEM, OVERRUN, PORT_LOST, PORT_BACK, SEARCH = range(8)
Record = namedtuple("Record", "time dir event detail flags line hint data")


def B(text):
    return bytes.fromhex(text)


def talk(text):
    """'> 55 | < 06' as [('>', b'U'), ('<', b'\\x06')]."""
    return [(part.strip()[0], B(part.strip()[1:])) for part in text.split("|")]


def acknowledged(*commands):
    """Each command, in hex or as bytes, and a 4D display's ACK."""
    return [piece for command in commands for piece in ((">", B(command) if isinstance(command, str) else command), ("<", b"\6"))]


def pcap(linktype, packets, times=None):
    out = [struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 262144, linktype)]
    for i, packet in enumerate(packets):
        micro = round(times[i] * 1e6) if times else i * 1000
        out += [struct.pack("<IIII", micro // 10**6, micro % 10**6, len(packet), len(packet)), packet]
    return b"".join(out)


def packets_in(contents):
    at = 24
    while at < len(contents):
        seconds, micro, size, _ = struct.unpack_from("<IIII", contents, at)
        assert at + 16 + size <= len(contents), "the last record is cut short"
        yield seconds + micro / 1e6, contents[at + 16:at + 16 + size]
        at += 16 + size


def native_record(direction, data, hint="", event=DATA, detail=0, flags=0, channel=0, baud=0, version=1):
    tags = struct.pack(">HH12s", 12, 12, b"oled_link")
    if direction != "?":
        tags += struct.pack(">HHI", 35, 4, DIRECTIONS.index(direction))
    line = struct.pack(">IBcB", baud, 8, b"N", 1) if baud else bytes(7)
    header = struct.pack(">BBBBI", version, 19 + len(hint), DIRECTIONS.index(direction), event, channel)
    return tags + bytes(4) + header + line + bytes([flags, detail, len(hint)]) + hint.encode() + b"\0" + data


def native(traffic, hint="", times=None, **options):
    traffic = talk(traffic) if isinstance(traffic, str) else traffic
    return pcap(252, [native_record(direction, data, hint, **options) for direction, data in traffic], times)


def as_channels(captures):
    """Native captures as the channels of one, and the slice of its packets that each became."""
    packets, times, spans = [], [], []
    for channel, capture in enumerate(captures):
        start = len(packets)
        for time, packet in packets_in(capture):
            at = header_offset(packet) + 4
            packets.append(packet[:at] + struct.pack(">I", channel) + packet[at + 4:])
            times.append(time)
        spans.append(slice(start, len(packets)))
    return pcap(252, packets, times), spans


def header_offset(packet):
    at, tag = 0, None
    while tag != 0:
        tag, size = struct.unpack_from(">HH", packet, at)
        at += 4 + size
    return at


def read_native(contents):
    records = []
    for time, packet in packets_in(contents):
        at = header_offset(packet)
        _, size, direction, event, _, baud, bits, parity, stop, flags, detail, hint = \
            struct.unpack_from(">BBBBIIBcBBBB", packet, at)
        records.append(Record(time, DIRECTIONS[direction], event, detail, flags,
                              f"{baud} {bits}{parity.decode()}{stop}",
                              packet[at + 18:at + 18 + hint].decode(), packet[at + size:]))
    return records


def traffic_in(path):
    return [(r.dir, r.data) for r in read_native(path.read_bytes()) if r.event in (DATA, LINE_ERROR)]


def joined(traffic):
    """With neighbours of one direction made one."""
    out = []
    for direction, data in traffic:
        if out and out[-1][0] == direction:
            out[-1][1].append(data)
        else:
            out.append((direction, [data]))
    return [(direction, b"".join(parts)) for direction, parts in out]


def sent_by(traffic, who):
    return b"".join(data for direction, data in traffic if direction == who)


def cut(traffic, size):
    """`size` is a number, or a function that gives one."""
    out = []
    for direction, data in joined(traffic):
        while data:
            step = size() if callable(size) else size
            out.append((direction, data[:step]))
            data = data[step:]
    return out


def undirected(traffic):
    return [("?", data) for _, data in traffic]


def rtac(traffic):
    return pcap(250, [bytes(8) + bytes([{">": 1, "<": 2, "?": 6}[d], 0, 0, 0]) + data for d, data in traffic])


def user_dlt(traffic):
    return pcap(147, [data for _, data in traffic])


def segment(direction, seq, ack, flags, data=b"", port=4223, client=50000):
    ends = [(B("7f000001"), client), (B("7f000002"), port)]
    (source, sport), (target, dport) = ends if direction == ">" else ends[::-1]
    tcp = struct.pack(">HHIIBBHHH", sport, dport, seq % 2**32, ack % 2**32, 0x50, flags, 65535, 0, 0)
    ip = struct.pack(">BBHHHBBH", 0x45, 0, 40 + len(data), 0, 0, 64, 6, 0) + source + target
    return bytes(12) + B("0800") + ip + tcp + data


def connection(traffic, **ends):
    """The three packets of the handshake, then one for each piece of traffic."""
    seq = {">": 1001, "<": 5001}
    packets = [segment(">", 1000, 0, 0x02, **ends), segment("<", 5000, 1001, 0x12, **ends),
               segment(">", 1001, 5001, 0x10, **ends)]
    for direction, data in traffic:
        packets.append(segment(direction, seq[direction], seq["<" if direction == ">" else ">"], 0x18, data, **ends))
        seq[direction] += len(data)
    return packets


def tcp(traffic, **ends):
    return pcap(1, connection(traffic, **ends))


def usb_transfers(traffic, vendor=None, product=0, interface_class=0xFF):
    """(direction, is control, setup, data): the enumeration, if there is a vendor, then the traffic."""
    transfers = []
    if vendor:
        device = struct.pack("<BBHBBBBHHHBBBB", 18, 1, 0x200, 0, 0, 0, 64, vendor, product, 0x600, 0, 0, 0, 1)
        configuration = (B("09 02 2000 01 01 00 80 2d") + B("09 04 00 00 02") + bytes([interface_class]) + B("00 00 00")
                         + B("07 05 81 02 4000 00") + B("07 05 02 02 4000 00"))
        transfers += [("<", B("80 06 0001 0000 1200"), device), ("<", B("80 06 0002 0000 2000"), configuration)]
    return transfers + [(direction, b"", data) for direction, data in traffic]


def usbmon_transfer(number, direction, setup, data, endpoint=None, device=5, length=None):
    """The submission and the completion. `length` is that of the transfer, if `data` is only its start."""
    endpoint = endpoint or (0x80 * (direction == "<") if setup else 0x02 if direction == ">" else 0x81)
    packets = []
    for kind in b"SC":
        body = data if (kind == ord("S")) == (direction == ">") else b""
        has_setup = setup and kind == ord("S")
        packets.append(struct.pack("<QBBBBHccqiiII8s16x", number, kind, 2 if setup else 3, endpoint, device, 1,
                                   b"\0" if has_setup else b"-", b"\0" if body else b"<", 0, 0, 0, length or len(data),
                                   len(body), setup if has_setup else b"") + body)
    return packets


def usbmon(transfers):
    return pcap(220, [packet for number, transfer in enumerate(transfers, 1) for packet in usbmon_transfer(number, *transfer)])


def darwin(transfers):
    """macOS. A submission has only a request's setup; all data is in the completion."""
    packets = []
    for number, (direction, setup, data) in enumerate(transfers, 1):
        endpoint = 0x80 * (direction == "<") if setup else 0x02 if direction == ">" else 0x81
        for back, body in enumerate((setup, data)):
            packets.append(struct.pack("<HBBIIIQIBBBB", 0x100, 32, back, len(data), 0, 0, number, 0x14100000, 1, 5, endpoint, 0 if setup else 2) + body)
    return pcap(266, packets)


def disk(files, device=7):
    """A mass storage device being written, with no descriptors."""
    return [transfer for i, data in enumerate(files) for transfer in (
        (">", b"", struct.pack("<4sIIBBB16s", b"USBC", i, len(data), 0, 0, 10, b"\x2a"), 0x02, device), (">", b"", data, 0x02, device),
        ("<", b"", struct.pack("<4sIIB", b"USBS", i, 0, 0), 0x81, device))]


def usbpcap(transfers):
    packets = []
    for number, (direction, setup, data) in enumerate(transfers, 1):
        endpoint = 0x80 * (direction == "<") if setup else 0x02 if direction == ">" else 0x81
        for back in (0, 1):
            body = (b"" if back else setup) + (data if back == (direction == "<") else b"")
            stage = bytes([3 if back else 0]) if setup else b""
            packets.append(struct.pack("<HQIHBHHBBI", 27 + len(stage), number, 0, 0x0B if setup else 0x09, back, 1, 5,
                                       endpoint, 2 if setup else 3, len(body)) + stage + body)
    return pcap(249, packets)


def with_ftdi_status(traffic):
    return [(d, data if d == ">" else b"".join(b"\x01\x60" + data[at:at + 62] for at in range(0, len(data) or 1, 62)))
            for d, data in traffic]


def spe_words(*words: int) -> bytes:
    return b"".join((word % 65536).to_bytes(2, "big") for word in words)
