# SPDX-License-Identifier: GPL-2.0-or-later
"""A session for each protocol with every documented message, written out from the manuals.

A row is the direction, the bytes, the message's name and the fields it must have. "Example" marks
the manual's own byte examples.
"""
import struct

from . import tfp
from .captures import B


def row(text, name, /, **fields):
    return text[0], B(text[1:]), name, {key.replace("__", "."): value for key, value in fields.items()}


def H(text):
    return text.encode("latin1").hex()


DONE = row("< 5E", "done")
DRPC100 = [
    row("> EE", "echo"), row("< EE", "echo_reply"),  # Example
    row("> FD", "get_id"), row("< 44", "id"),  # Example
    row("> 04 00 00 04 41 42 43 44", "display_string", row=0, column=0, length=4, text="ABCD"), DONE,  # Example
    row("> 08 00 00", "erase_page", bank=0, page=0), DONE,  # Example
    row("> 05 00 00" + "55" * 1024, "burn_page", bank=0, page=0), DONE,  # Example
    row("> 06 00 01", "display_page", bank=0, page=1), DONE,  # Example
    row("> 06 01 FC", "display_page", bank=1, page=252), DONE,
    row("> 04 07 10 05 5C 7E 7F 5B 7C", "display_string", row=7, column=16, text="¥→←[|"), DONE,
    row("> 07 02 14 00", "special_character", row=2, column=20, character=0), DONE,
    row("> FC", "clear_screen"), DONE,
    row("< FE", "key_report", key__esc=1, key__enter=0, key__down=0, key__up=0, pressed="ESC"),
    row("< FC", "key_report", key__esc=1, key__enter=1, pressed="ENTER"),
    row("< FD", "key_report", key__esc=0, released="ESC"),
    row("< FF", "key_report", released="ENTER"),
    row("< FB", "key_report", key__down=1, pressed="DOWN"),
    row("< F7", "key_report", key__up=1, pressed="UP", released="DOWN"),
    row("< FF", "key_report", released="UP"),
    row("< FD", "key_report", pressed="ENTER"),
    row("< FF", "key_report", keys=0xFF),
]

GAMMA = [0, 0x0A0D, 0x212A, 0x4D4D, 100, 200, 400, 800, 1023]  # three look like other things
TABLE = ",".join(map(str, GAMMA))
READY = row("<" + H("OLEDDONE\n\rI\n\r"), "ready")
OLEDICD = [
    READY,
    row(">" + H("DMDH\x03r"), "register_read", address=ord("D"), register=3),  # Example
    row("< 32 0A 0D", "register_value", value=0x32, register=3),  # Example
    row(">" + H("DMOH\x1fJMWM"), "register_write", address=ord("O"), register=31, value=ord("M")),
    row(">" + H("DMOH\x1fr"), "register_read", address=ord("O")),
    row("< 4D 0A 0D", "register_value", value=ord("M"), address=ord("O")),
    row(">" + H("FM"), "gamma_begin"),
    *[row(f"> 48 {i:02x} 4B {value:04x}", "gamma_write", index=i, gamma=value) for i, value in enumerate(GAMMA)],
    row(">" + H("LM"), "gamma_commit", gamma_table=TABLE, gamma_point=GAMMA),
    row(">" + H("FM"), "gamma_begin"),
    *[line for i, value in enumerate(GAMMA) for line in (
        row(f"> 48 {i:02x} 4E", "gamma_read", index=i), row(f"< {value:04x} 0A 0D", "gamma_value", gamma=value, index=i))],
    row("> 4D", "gamma_end", gamma_table=TABLE),
    row(">" + H("!S"), "sleep"), row("<" + H("!SLEEP\n\r"), "sleep_reply"),
    row(">" + H("!W"), "wake"), row("<" + H("!WAKE\n\r"), "wake_reply"),
    row(">" + H("!R"), "reset"), row("<" + H("!*"), "reset_reply"), READY,
    row("<" + H("NO VID\n\r"), "no_video"), READY,
]


def acked(*rows):
    return [line for request in rows for line in (request, row("< 06", "ack"))]


def naked(*rows):
    return [line for request in rows for line in (request, row("< 15", "nak"))]


GOLDELOX = [
    *acked(
        row("> 55", "auto_baud"),
        row("> 41 01 18 24 42 81 81 42 24 18", "add_bitmap", bitmap=1, rows="18:24:42:81:81:42:24:18"),  # Example
        row("> 42 FF FF", "replace_background", colour=0xFFFF, colour__green=255),  # Example
        row("> 43 3F 3F 22 00 1F", "draw_circle", x=63, y=63, radius=34, colour__red=0, colour__blue=255),  # Example
        row("> 44 01 00 00 F8 00", "draw_bitmap", bitmap=1, x=0, colour__red=255, colour__green=0),  # Example
        row("> 44 01 08 00 07 E0", "draw_bitmap", x=8, colour__green=255, colour__blue=0),  # Example
        row("> 44 01 10 00 00 1F", "draw_bitmap", x=16, colour__blue=255),  # Example
        row("> 45", "erase_screen"),  # Example
        row("> 46 02", "set_font", font=2), row("> 46 01", "set_font", font=1),  # Example
        row("> 46 00", "set_font", font=0),  # Example
        row("> 62 01 0A 14 00 00 02 FF FF 01 02 4F 4B 00", "draw_button", state=1, x=10, y=20, face_colour=0, font=2,
            colour=0xFFFF, x_scale=1, y_scale=2, text="OK"),
        row("> 63 01 02 03 04 05 06", "copy_block", x=1, y=2, to_x=3, to_y=4, width=5, height=6),
        row("> 47 20 01 10 11 30 12 12 34", "draw_triangle", x1=32, y1=1, x2=16, y2=17, x3=48, y3=18, colour=0x1234),
        row("> 67 03 01 02 03 04 05 06 FF FF", "draw_polygon", vertices=3, x=[1, 3, 5], y=[2, 4, 6]),
        row("> 49 01 02 02 01 10 55 06 15 45", "draw_image", x=1, y=2, width=2, height=1, depth=16, pixels="55:06:15:45"),
        row("> 49 00 00 01 03 08 E0 1C 03", "draw_image", depth=8),
        row("> 4C 01 02 03 04 00 00", "draw_line", x1=1, y1=2, x2=3, y2=4),
        row("> 4F 01", "set_opacity", opacity=1), row("> 70 01", "set_pen", pen=1),
        row("> 50 07 08 15 06", "put_pixel", x=7, y=8, colour=0x1506),
        row("> 72 01 02 03 04 FF FF", "draw_rectangle", x1=1, y1=2, x2=3, y2=4),
        row("> 53 00 00 10 00 00 02 03 48 69 00", "draw_string", font=0x10, x_scale=2, y_scale=3, text="Hi"),
        row("> 73 14 0F 00 00 00 41 00", "place_string", column=20, row=15, text="A"),
        row("> 54 41 02 03 FF FF", "place_character", text="A", column=2, row=3),
        row("> 74 42 04 05 FF FF 06 07", "draw_character", text="B", x=4, y=5, x_scale=6, y_scale=7),
        row("> 59 02 0F", "display_control", control=2, value=15),
        row("> 24 57 A0 01", "write_register", register=0xA0, value=1),
        row("> 24 53 02 03", "scroll", scroll=2, value=3),
        row("> 24 44 01 02 03 04", "dim_area", x=1, y=2, width=3, height=4),
        row("> 40 69", "init_card"),
        row("> 40 57 01 02 03" + "06" * 512, "write_sector", sector=0x010203),
        row("> 40 41 01 02 03 04", "set_address", address=0x01020304),
        row("> 40 77 55", "write_byte", byte=0x55),
        row("> 40 43 01 02 03 04 00 00 09", "screen_to_card", width=3, height=4, sector=9),
        row("> 40 49 01 02 03 04 10 00 00 09", "image_from_card", depth=16, sector=9),
        row("> 40 56 01 02 03 04 08 28 01 00 00 00 09", "video_from_card", frame_delay=40, frames=256, sector=9),
        row("> 40 4F 00 00 02 00", "run_object", address=512),
        row("> 4B 00 1F", "set_background", colour=0x1F),
        row("> 6B 01 02 03 04 00 1F F8 00", "replace_colour", old_colour=0x1F, colour=0xF800),
        row("> 5A 80 00", "sleep", sleep=0x80),
        row("> 4E 01 B8 00 64", "sound", note=440, duration=100),
        row("> 6E 02 00 28 00 0A 00 00 00 14", "tune", notes=2, note=[40, 0], duration=[10, 20]),
        row("> 51 06", "set_baud_rate", rate=6)),
    row("> 40 50 00 00 04 00", "run_script", address=1024),
    *acked(row("> 0C", "exit_script")),
    row("> 52 07 08", "read_pixel", x=7, y=8), row("< 15 06", "pixel", colour=0x1506),
    row("> 56 00", "get_version", show=0),
    row("< 00 06 15 28 28", "version", type=0, hardware=6, firmware=0x15, width_code=0x28, height_code=0x28),
    row("> 40 52 01 02 03", "read_sector", sector=0x010203), row("<" + "06" * 512, "sector"),
    row("> 40 72", "read_byte"), row("< 15", "byte", byte=0x15),
    row("> 4A 08", "joystick", wait_for=8), row("< 05", "key", key=5),
    row("> 6A 00 00 0A", "joystick_timed", duration=10), row("< 00", "key", key=0),
    *naked(
        row("> 07 01 00", "delay", duration=256), row("> 08 03", "set_counter", counter=3),
        row("> 09", "decrement_counter"), row("> 0A 00 00 00 10", "jump_if_counter", address=16),
        row("> 0B 00 00 00 20", "jump", address=32), row("> FE", "unknown", opcode=0xFE)),
]


def answered(request, text, name, /, **fields):
    return [request, row("< 06" + text, name, **fields)]


SPE = [
    *answered(row("> 0007", "sys_get_model"), "000B" + H("uOLED-96-G2"), "model", model="uOLED-96-G2", device_type=96),
    row("> 58", "sync"), row("< 15", "nak"),
    *acked(
        row("> FFD7", "gfx_cls"), row("> FF6E 001F", "gfx_bg_colour", colour__blue=255),
        row("> FFCB FFFE 0015 F800", "gfx_put_pixel", x=-2, y=21, colour=0xF800),
        row("> FFD2 0001 0002 0003 0004 FFD7", "gfx_line", x1=1, y1=2, x2=3, y2=4, colour=0xFFD7),
        row("> FFD6 0005 0006", "gfx_move_to", x=5, y=6), row("> FFD4 0007 0008", "gfx_line_to", x=7, y=8),
        row("> FFCF 0001 0002 0003 0004 0006", "gfx_rectangle", x2=3), row("> FFCE 0001 0002 0003 0004 1506", "gfx_rectangle_filled", y2=4),
        row("> FFCD 0010 0011 0009 07E0", "gfx_circle", x=16, y=17, radius=9), row("> FFCC 0010 0011 0002 07E0", "gfx_circle_filled", radius=2),
        row("> FFC9 0001 0002 0003 0004 0005 0006 FFFF", "gfx_triangle", x3=5, y3=6),
        row("> 0004 0003 0001 0002 FFFD 0004 0005 0006 FFFF", "gfx_polygon", vertices=3, x=[1, 2, -3], y=[4, 5, 6], colour=0xFFFF),
        row("> 0005 0002 0001 0002 0003 0004 0000", "gfx_polyline", x=[1, 2], y=[3, 4]),
        row("> 000A 0001 0002 0002 0001 FFD7 0615", "blit_com_to_display", width=2, height=1, pixels="ff:d7:06:15"),
        row("> FFBE 001F F800", "gfx_change_colour", old_colour=0x1F, colour=0xF800),
        row("> FFBF 0001 0002 0030 0031", "gfx_clip_window", x2=48), row("> FFBC", "gfx_set_clip_region"),
        row("> FF6C 0000", "gfx_clipping", state=0), row("> FF6B 0020", "gfx_transparent_colour", colour=0x20),
        row("> FF6A 0001", "gfx_transparency", state=1), row("> FF69 0028", "gfx_frame_delay", duration=40),
        row("> FF68 0001", "gfx_screen_mode", mode=1), row("> FF67 FFFF", "gfx_outline_colour", colour=0xFFFF),
        row("> FF66 0010", "gfx_contrast", contrast=16), row("> FF65 F0F0", "gfx_line_pattern", pattern=0xF0F0),
        row("> FFD8 0002 F800", "gfx_set", gfx_function=2, value=0xF800),
        row("> FFE4 0001 0002", "txt_move_cursor", line=1, column=2), row("> FFE3 0007 0000", "txt_set", txt_function=7, value=0),
        row("> FF7F FFFF", "txt_fg_colour", colour=0xFFFF), row("> FF7E 0000", "txt_bg_colour", colour=0),
        row("> FF7D 0000", "txt_font_id", font=0), row("> FF7C 0002", "txt_width", factor=2), row("> FF7B 0003", "txt_height", factor=3),
        row("> FF7A 0001", "txt_xgap", gap=1), row("> FF79 0020", "txt_ygap", gap=32), row("> FF77 0001", "txt_opacity", opacity=1),
        row("> FF76 0001", "txt_bold", state=1), row("> FF75 0001", "txt_italic"), row("> FF74 0000", "txt_inverse"),
        row("> FF73 0001", "txt_underline"), row("> FF72 0090", "txt_attributes", attributes=0x90),
        row("> 0006 48 69 00", "putstr", text="Hi"), row("> FFFE 0058", "put_ch", text="X"),
        row("> FFF4 008A 0006", "poke_b", register=138, value=6), row("> FFF3 0057 FFD7", "poke_w", register=87, value=0xFFD7),
        row("> 000C 2710", "ss_timeout", duration=10000), row("> 000D 0002", "ss_speed", speed=2), row("> 000E 0003", "ss_mode", direction=3),
        row("> FFDA 0028 0064", "beep", note=40, duration=100),
        row("> FFB9 0001 0200", "media_set_add", address=0x10200), row("> FFB8 0000 0009", "media_set_sector", sector=9),
        row("> FFB3 0001 0002", "media_image", x=1, y=2), row("> FFBB 0003 0004", "media_video", x=3),
        row("> FFBA 0003 0004 0005", "media_video_frame", frame=5), row("> 000B 0138", "setbaud_wait", baud_index=312, rate=9600)),
    *answered(row("> 0001 41", "charheight", character="A"), "0008", "height", height=8),
    *answered(row("> 0002 06", "charwidth"), "0007", "width", width=7),
    *answered(row("> 0003 FFA6 0010", "gfx_orbit", angle=-90, distance=16), "0006 FFF6", "point", x=6, y=-10),
    *answered(row("> FFCA 0001 0002", "gfx_get_pixel", x=1, y=2), "1506", "pixel", colour=0x1506),
    *answered(row("> 0008", "sys_get_version"), "0103", "version", version=0x103), *answered(row("> 0009", "sys_get_pmmc"), "0615", "version"),
    *answered(row("> FFD9", "joystick"), "0005", "key", key=5),
    *answered(row("> FFF6 008A", "peek_b", register=138), "0006", "value", value=6), *answered(row("> FFF5 0057", "peek_w"), "FFD7", "value"),
    *answered(row("> FFB1", "media_init"), "0001", "status", status=1),
    *answered(row("> FFB5 0015", "media_write_byte", value=21), "0001", "status"),
    *answered(row("> FFB4 FFB2", "media_write_word", value=0xFFB2), "0001", "status"),
    *answered(row("> FFB2", "media_flush"), "0001", "status"),
    *answered(row("> FFB7", "media_read_byte"), "0015", "value", value=21), *answered(row("> FFB6", "media_read_word"), "0606", "value"),
    *naked(row("> FF01", "unknown", opcode=0xFF01)),
]

OK = row("< 1B 00 FF 4F 4B", "ok", destination=0)
CY7031 = [
    row("> 1B 01 FE 49", "get_info", destination=1, check=0xFE),
    row("< 1B 00 FF" + H("CY-3021V0.10"), "info", product="CY-3021", firmware="V0.10"),
    row("> 1B 01 FE" + H("D040"), "display_image", slot=40), OK,
    row("> 1B 10 EF" + H("d0"), "set_power", destination=16, power=0), OK,
    row("> 1B FF 00" + H("d1"), "set_power", destination=255, power=1),
    row("> 1B 02 FD" + H("B15"), "set_brightness", brightness=15), OK,
    row("> 1B 01 FE 47 30 00 53" + "1B 00 FF 4F 4B 00" * 2048, "transfer_image", length=0x3000), OK,
    row("> 1B 01 FE" + H("G3000S") + "1B 01 FE 54" * 3072, "transfer_image", length=0x3000), OK,
    row("> 1B 01 FE" + H("S000"), "save_image", slot=0), OK,
    row("> 1B 02 FD 54", "get_switch"), row("< 1B 00 FF 30", "switch", switch=0),
    row("> 1B 03 FC 54", "get_switch"), row("< 1B 00 FF 31", "switch", switch=1),
]


def call(name, function, payload=b"", uid=tfp.XYZ, returns=None, out=None, **fields):
    rows = [row(">" + tfp.packet(function, payload, uid, 3, returns is not None).hex(), name, function_id=function, **fields)]
    if returns is not None:
        rows.append(row("<" + tfp.packet(function, returns, uid, 3, True).hex(), name, **(out or {})))
    return rows


V2 = 3631747890
TINKERFORGE = [
    row("> a5 df 02 00 08 ff 28 00", "get_identity", uid="XYZ", length=8, function_id=255, sequence=2,  # Example
        response_expected=1, error_code=0),
    row("<" + tfp.packet(255, tfp.identity(263), seq=2, reply=True).hex(), "get_identity", identity__uid="XYZ",
        connected_uid="6qCVLx", identity__position="a", hardware_version="1.0.0", firmware_version="2.0.3",
        device_identifier=263),
    *call("enumerate", 254, uid=0),
    *[row("<" + tfp.packet(253, tfp.identity(kind, uid) + b"\0", uid, 0, True).hex(), "enumerate_callback", uid=text,
          device_identifier=kind, enumeration_type=0) for uid, text, kind in ((tfp.B1Q, "b1Q", 264), (V2, "6wVE7W", 2112))],
    *call("disconnect_probe", 128, uid=0),
    *call("get_authentication_nonce", 1, uid=1, returns=B("50c029d1"), out={"server_nonce": "50:c0:29:d1"}),
    *call("authenticate", 2, B("dc42574d 613d62ec246eebe308f79560560da7ee29064001"), 1, b"", client_nonce="dc:42:57:4d"),
    *call("write", 1, bytes(range(64))),
    *call("new_window", 2, B("01 7f 02 07"), column_from=1, column_to=127, row_from=2, row_to=7),
    *call("clear_display", 3, returns=b""),
    *call("set_display_configuration", 4, B("8f 01"), contrast=143, invert=1),
    *call("get_display_configuration", 5, returns=B("8f 00"), out={"contrast": 143, "invert": 0}),
    *call("write_line", 6, b"\1\x0a" + b"Hello".ljust(26, b"\0"), line=1, position=10, text="Hello"),  # Example
    *call("write_line", 6, b"\5\0" + b"\xf8\x01\xdb0123456789", tfp.B1Q, device_type=264, text="°☺█0123456789"),
    *call("write_pixels_low_level", 1, B("00 01 7f 3f 801f c001") + bytes(56), V2, b"", x_start=0, y_start=1, x_end=127,
          y_end=63, pixels_length=8064, pixels_chunk_offset=448),
    *call("read_pixels_low_level", 2, B("00 00 01 01"), V2, B("0400 0000") + bytes(60), {"pixels_length": 4}),
    *call("clear_display", 3, uid=V2),
    *call("set_display_configuration", 4, B("01 00 01"), V2, automatic_draw=1),
    *call("get_display_configuration", 5, b"", V2, B("8f 00 01"), {"automatic_draw": 1}),
    *call("write_line", 6, b"\7\x15" + b"x" * 22, V2, position=21, text="x" * 22),
    *call("draw_buffered_frame", 7, b"\1", V2, force_complete_redraw=1),
    *call("write_line_2", 8, b"\0\x19\1" + b"y" * 26, V2, letter_spacing=1),
    *call("get_spitfp_error_count", 234, b"", V2, struct.pack("<4I", 1, 2, 3, 70000),
          {"error_count_ack_checksum": 1, "error_count_message_checksum": 2, "error_count_frame": 3,
           "error_count_overflow": 70000}),
    *call("set_bootloader_mode", 235, b"\1", V2, b"\2", {"status": 2}, mode=1),
    *call("get_bootloader_mode", 236, b"", V2, b"\1", {"mode": 1}),
    *call("set_write_firmware_pointer", 237, B("00010000"), V2, pointer=256),
    *call("write_firmware", 238, bytes(64), V2, b"\0", {"write_status": 0}),
    *call("set_status_led_config", 239, b"\2", V2, config=2),
    *call("get_status_led_config", 240, b"", V2, b"\2", {"config": 2}),
    *call("get_chip_temperature", 242, b"", V2, B("f6ff"), {"temperature": -10}),
    *call("reset", 243, uid=V2),
    *call("write_uid", 248, B("ffffffff"), V2, stored_uid="7xwQ9g"),
    *call("read_uid", 249, b"", V2, B("98830000"), {"stored_uid": "b1Q"}),
]

SESSIONS = {"drpc100": DRPC100, "oledicd": OLEDICD, "goldelox": GOLDELOX, "spe": SPE, "cy7031": CY7031, "tinkerforge": TINKERFORGE}
SERIAL = [name for name in SESSIONS if name != "tinkerforge"]


def traffic(name):
    return [(direction, data) for direction, data, _, _ in SESSIONS[name]]
