# SPDX-License-Identifier: GPL-2.0-or-later
"""Tinkerforge packets, from the vendor's description of the protocol."""
import struct

XYZ = 188325
B1Q = 33688
DIGITS = "123456789abcdefghijkmnopqrstuvwxyzABCDEFGHJKLMNPQRSTUVWXYZ"


def base58(number):
    return (base58(number // 58) if number >= 58 else "") + DIGITS[number % 58]


def packet(function, payload=b"", uid=XYZ, seq=1, reply=False, error=0):
    return struct.pack("<IBBBB", uid, 8 + len(payload), function, seq << 4 | reply << 3, error << 6) + payload


def identity(device_type, uid=XYZ):
    return struct.pack("<8s8sc3B3BH", base58(uid).encode(), b"6qCVLx", b"a", 1, 0, 0, 2, 0, 3, device_type)


def identified(device_type, uid=XYZ):
    return [(">", packet(255, uid=uid, reply=True)), ("<", packet(255, identity(device_type, uid), uid, reply=True))]


def write_line(line, position, text, size=26, **header):
    return packet(6, bytes([line, position]) + text.ljust(size, b"\0"), **header)


def modbus(number, inner=bytes.fromhex("0000000008000000"), address=1):
    frame = bytes([address, 100, number]) + inner
    crc = 0xFFFF
    for byte in frame:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0xA001 if crc & 1 else 0)
    return frame + struct.pack("<H", crc)
