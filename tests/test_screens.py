# SPDX-License-Identifier: GPL-2.0-or-later
"""The device models. Expected pixels come from the manuals' geometry."""
import io
import random
import struct

from PIL import Image
from support import tfp, vectors
from support.captures import B, native, talk
from support.tools import SHARED, Case, needs_shared, quick

BLACK, WHITE, RED, GREEN, BLUE = (0, 0, 0), (255, 255, 255), (255, 0, 0), (0, 255, 0), (0, 0, 255)


def pixels(image, colour=WHITE):
    return {(i % image.width, i // image.width) for i, pixel in enumerate(image.getdata()) if pixel == colour}


def box(x, y, width, height):
    return {(x + i, y + j) for i in range(width) for j in range(height)}


def moved(points, dx, dy):
    return {(x + dx, y + dy) for x, y in points}


def letter_h(x, y):
    return moved(box(0, 0, 1, 7) | box(4, 0, 1, 7) | box(0, 3, 5, 1), x, y)


class ScreenCase(Case):
    protocol = ""

    def render(self, capture, *words):
        done = self.tool("oledrender", self.file(capture) if isinstance(capture, bytes) else capture, "-o", "-", *words)
        self.state = done.err
        return Image.open(io.BytesIO(done.stdout)).convert("RGB")

    def screen(self, traffic, *words):
        return self.render(native(traffic, self.protocol), *words)


@quick
class Drpc100(ScreenCase):
    protocol = "drpc100"

    def test_text_sits_in_cells_of_6x8_and_is_clipped(self):
        self.assertEqual(pixels(self.screen("> FC | > 04 02 13 03 48 48 48 | > 04 08 00 01 48")), letter_h(114, 16) | letter_h(120, 16))

    def test_a_blank_replaces_a_whole_cell(self):
        image = self.screen("> 08 00 00 | > 06 00 00 | > 07 01 02 02")
        self.assertEqual(pixels(image, BLACK), box(12, 8, 6, 8))

    def test_the_manuals_page_of_55_is_32_lines(self):
        image = self.screen("> 08 01 FF | > 05 01 FF" + "55" * 1024 + "| > 06 01 FF")
        self.assertEqual(pixels(image), {(x, y) for x in range(128) for y in range(0, 64, 2)})
        self.assertNotIn("unknown", self.state)

    def test_a_second_burn_only_clears_bits_and_no_burn_redraws(self):
        burns = "> FC | > 08 00 01 | > 05 00 01" + "0F" * 1024 + "| > 05 00 01" + "00" * 129 + "F3" + "00" * 894
        self.assertEqual(pixels(self.screen(burns)), set())
        self.assertEqual(pixels(self.screen(burns + "| > 06 00 01")), {(1, 8), (1, 9)})

    def test_what_the_capture_never_wrote_is_unknown(self):
        self.assertEqual(pixels(self.screen("> FC | > 04 00 00 01 48 | > 06 00 09 | < FE")), set())
        self.assertIn("8192 pixels unknown", self.state)
        self.assertIn("Keys held: ESC", self.state)
        self.screen("> 04 00 00 01 48")
        self.assertIn(f"{8192 - 48} pixels unknown", self.state)


@quick
class Goldelox(ScreenCase):
    protocol = "goldelox"

    def draw(self, *commands):
        return self.screen([(">", B("55 45" + "".join(commands)))])

    def test_rectangles_obey_the_pen_and_include_their_corners(self):
        self.assertEqual(pixels(self.draw("72 02 03 06 09 F8 00"), RED), box(2, 3, 5, 7))
        self.assertEqual(pixels(self.draw("70 01 72 02 03 06 09 FF FF")), box(2, 3, 5, 7) - box(3, 4, 3, 5))

    def test_lines_pixels_and_polygons(self):
        self.assertEqual(pixels(self.draw("4C 09 09 00 00 FF FF 50 7F 7F FF FF 50 80 00 FF FF")), {(i, i) for i in (*range(10), 127)})
        self.assertEqual(pixels(self.draw("67 04 00 00 09 00 09 09 00 09 FF FF")), box(0, 0, 10, 10) - box(1, 1, 8, 8))

    def test_circles(self):
        def distance(point):
            return ((point[0] - 63) ** 2 + (point[1] - 63) ** 2) ** 0.5
        solid, ring = pixels(self.draw("43 3F 3F 22 FF FF")), pixels(self.draw("70 01 43 3F 3F 22 FF FF"))
        self.assertLessEqual({p for p in box(0, 0, 128, 128) if distance(p) <= 33.5}, solid)
        self.assertLessEqual(ring | {(29, 63), (97, 63), (63, 29), (63, 97)}, solid)
        self.assertLess(max(map(distance, solid)), 34.6)
        self.assertGreater(min(map(distance, ring)), 33.4)

    def test_triangles(self):
        solid = {(x, y) for y in range(11) for x in range(y + 1)}
        self.assertEqual(pixels(self.draw("47 00 00 00 0A 0A 0A FF FF")), solid)
        self.assertEqual(pixels(self.draw("70 01 47 00 00 00 0A 0A 0A FF FF")), {(x, y) for x, y in solid if x in (0, y) or y == 10})

    def test_backgrounds(self):
        image = self.draw("50 01 01 FF FF 42 00 1F")
        self.assertEqual((len(pixels(image, BLUE)), pixels(image)), (128 * 128 - 1, {(1, 1)}))
        self.assertEqual(len(pixels(self.draw("4B 00 1F"), BLACK)), 128 * 128)
        self.assertEqual(len(pixels(self.draw("4B 00 1F 45"), BLUE)), 128 * 128)
        self.assertEqual(pixels(self.draw("6B 00 00 01 02 00 00 07 E0"), GREEN), box(0, 0, 2, 3))

    def test_the_manuals_bitmap(self):
        rows = B("18 24 42 81 81 42 24 18")
        self.assertEqual(pixels(self.draw("41 01", rows.hex(), "44 01 08 00 07 E0"), GREEN),
                         {(8 + x, y) for y in range(8) for x in range(8) if rows[y] & 0x80 >> x})

    def test_each_font_has_its_cell_and_opaque_text_fills_it(self):
        for font, (width, height) in enumerate([(6, 8), (8, 8), (8, 12)]):
            for command in (f"73 02 03 {font:02x} FF FF 48 00", f"46 {font:02x} 54 48 02 03 FF FF"):
                image = self.draw("4B 00 1F 4F 01", command)
                self.assertEqual(pixels(image) | pixels(image, BLUE), box(2 * width, 3 * height, width, height))
                self.assertGreater(len(pixels(image)), 16)

    def test_text_scales_and_wraps(self):
        large = {(10 + 2 * x + i, 20 + 3 * y + j) for x, y in letter_h(0, 0) for i in range(2) for j in range(3)}
        self.assertEqual(pixels(self.draw("53 0A 14 00 FF FF 02 03 48 00")), large)
        self.assertEqual(pixels(self.draw("74 48 0A 14 FF FF 02 03")), large)
        self.assertEqual(pixels(self.draw("73 14 00 00 FF FF 48 48 00")), letter_h(120, 0) | letter_h(0, 8))

    def test_a_button_holds_its_text_and_shows_its_state(self):
        raised, pressed = (self.draw(f"62 {state} 0A 0A 00 1F 00 F8 00 01 01 48 00") for state in ("01", "00"))
        self.assertEqual(min(box(0, 0, 128, 128) - pixels(raised, BLACK)), (10, 10))
        self.assertEqual(pixels(raised, RED), letter_h(*min(pixels(raised, RED))))
        self.assertNotEqual(raised.getpixel((10, 10)), pressed.getpixel((10, 10)))

    def test_images_of_8_and_16_bits_and_block_copy(self):
        image = self.draw("49 01 01 02 02 08 E0 1C 03 FF", "49 05 00 01 02 10 F8 00 00 1F", "63 01 01 02 02 02 02")
        self.assertEqual([image.getpixel(at) for at in ((1, 1), (2, 1), (1, 2), (5, 0), (5, 1))], [RED, GREEN, BLUE, RED, BLUE])
        self.assertEqual([image.getpixel(at) for at in ((2, 2), (3, 2), (2, 3), (3, 3))], [RED, GREEN, BLUE, WHITE])

    def test_power_shows_and_contrast_does_not_tint(self):
        self.assertEqual(pixels(self.draw("50 00 00 FF FF 59 01 00")), set())
        self.assertEqual(pixels(self.draw("50 00 00 FF FF 59 03 00 59 03 01 59 02 01")), {(0, 0)})
        self.assertIn("contrast 1", self.state)

    def test_a_refused_command_changes_nothing(self):
        traffic = talk("> 55 | < 06 | > 50 00 00 FF FF | < 15 | > 50 01 01 FF FF | < 06")
        self.assertEqual(pixels(self.screen(traffic)), {(1, 1)})
        self.assertEqual(pixels(self.screen(traffic, "--frame", "3")), set())
        for passes, expected in (([], [{(0, 0)}, set()]), (["-2"], [set(), set()])):
            shots = self.dissect(native(traffic, "goldelox"), *passes, screens=True).column("oled.screen")[2:4]
            self.assertEqual([pixels(Image.open(io.BytesIO(B(shot))).convert("RGB")) for shot in shots], expected)

    def test_the_card_keeps_what_the_capture_wrote(self):
        self.assertEqual(pixels(self.draw("72 00 00 13 13 F8 00", "40 43 00 00 14 14 00 00 07 45", "40 49 30 30 14 14 10 00 00 07"), RED),
                         box(48, 48, 20, 20))
        self.assertEqual(pixels(self.draw("40 57 00 00 02", "E0" * 512, "40 57 00 00 03", "03" * 512,
                                          "40 56 00 00 10 20 08 00 00 02 00 00 02"), BLUE), box(0, 0, 16, 32))
        self.draw("40 49 00 00 04 04 10 00 00 63")
        self.assertIn("16 pixels unknown", self.state)

    def test_saving_screens_without_end_reaches_a_stated_limit(self):
        self.draw("40 43 00 00 80 80 00 00 00" * 4097, "40 49 00 00 04 04 10 00 00 00")
        self.assertRegex(self.state, "16 pixels unknown\n.*after the first 128 MiB")

    def test_objects_and_scripts(self):
        # Draw a pixel; then three times copy the row one pixel to the right; exit.
        script = "50 00 00 FF FF  08 03  63 00 00 01 00 10 01  09  0A 00 00 02 07  0C"
        stored = "40 41 00 00 02 00" + "".join(f"40 77 {byte:02x}" for byte in B(script))
        self.assertEqual(pixels(self.draw(stored, "40 4F 00 00 02 00")), {(0, 0)})
        self.assertEqual(pixels(self.draw(stored, "40 50 00 00 02 00")), box(0, 0, 4, 1))
        self.draw("40 57 00 00 00", B("0B 00 00 00 00").ljust(512, b"\0").hex(), "40 50 00 00 00 00")
        self.assertIn("step limit", self.state)
        self.draw("40 50 00 00 00 00")
        self.assertIn("16384 pixels unknown", self.state)


@quick
class Cy7031(ScreenCase):
    protocol = "cy7031"

    @staticmethod
    def to(device, payload):
        return ">", bytes([0x1B, device, 255 - device]) + payload

    def image(self, device, colour, size=0x3000):
        return self.to(device, b"G" + struct.pack(">H", size) + b"S" + B(colour) * (size // 2))

    def test_each_id_has_its_screen_slots_and_power(self):
        traffic = [self.image(1, "F800"), self.to(1, b"S003"), self.image(1, "07E0"), self.image(2, "001F", 0x4800),
                   self.to(1, b"D003"), self.to(3, b"D003"), self.image(4, "FFFF", 0x8000), self.to(4, b"d0"), self.to(2, b"B07")]
        for device, colour, size, state in ((1, RED, (96, 64), ""), (2, BLUE, (96, 96), "brightness 7"),
                                            (3, BLACK, (96, 96), "9216 pixels unknown"), (4, BLACK, (128, 128), "off")):
            image = self.screen(traffic, "--device", device)
            self.assertEqual((image.size, image.getcolors()), (size, [(size[0] * size[1], colour)]))
            self.assertIn(state, self.state)

    def test_a_broadcast_reaches_ids_seen_before_and_after(self):
        traffic = [self.to(1, b"T"), self.image(255, "F800"), self.to(2, b"T")]
        for device in (1, 2):
            self.assertEqual(len(pixels(self.screen(traffic, "--device", device), RED)), 96 * 64)

    def test_a_short_image_paints_from_the_origin_and_a_bad_header_nothing(self):
        spoilt = (">", B("1B 01 00") + b"d0")
        image = self.screen([self.image(1, "F800"), self.image(1, "FFFF", 200), spoilt])
        self.assertEqual(pixels(image), box(0, 0, 96, 1) | box(0, 1, 4, 1))
        self.assertEqual(len(pixels(image, RED)), 96 * 64 - 100)


def window(*edges):
    return tfp.packet(2, bytes(edges))


def write(data):
    return tfp.packet(1, data.ljust(64, b"\0"))


def chunk(area, length, offset, bits):
    return tfp.packet(1, bytes(area) + struct.pack("<HH", length, offset) + bits.ljust(56, b"\0"))


@quick
class Tinkerforge(ScreenCase):
    protocol = "tinkerforge"
    FULL = write(b"\xff" * 64)

    def lit(self, kind, *packets):
        return pixels(self.screen(tfp.identified(kind) + [(">", packet) for packet in packets]))

    def test_sixteen_writes_fill_the_display_with_bit_0_on_top(self):
        self.assertEqual(self.lit(263, *[self.FULL] * 16), box(0, 0, 128, 64))
        self.assertEqual(self.lit(263, write(b""), write(b"\x01\x80")), {(64, 0), (65, 7)})
        self.assertEqual(self.screen(tfp.identified(264)).size, (64, 48))

    def test_padding_in_the_last_chunk_is_discarded_not_wrapped(self):
        self.assertEqual(self.lit(263, window(4, 8, 1, 2), write(b"\xff" * 10)), box(4, 8, 5, 16))

    def test_a_new_window_is_cut_to_the_screen_and_keeps_the_chunk_count(self):
        self.assertEqual(self.lit(264, window(200, 100, 9, 7), self.FULL), box(63, 40, 1, 8))
        self.assertEqual(self.lit(263, write(b""), window(0, 69, 1, 1), self.FULL), box(0, 8, 6, 8))

    def test_clear_blanks_only_the_window(self):
        self.assertEqual(self.lit(263, *[self.FULL] * 16, window(0, 127, 1, 7), tfp.packet(3)), box(0, 0, 128, 8))

    def test_text_has_cells_of_5_and_sends_the_pointer_home(self):
        self.assertEqual(self.lit(263, tfp.write_line(1, 10, b"HH")), letter_h(50, 8) | letter_h(55, 8))
        self.assertEqual(self.lit(263, tfp.write_line(0, 25, b"\xdb\xdb")), box(125, 0, 3, 8))
        self.assertEqual(self.lit(263, write(b""), tfp.write_line(0, 0, b""), write(b"\x01")), {(0, 0)})
        self.assertEqual(self.lit(263, tfp.write_line(8, 0, b"H"), tfp.write_line(0, 26, b"H")), set())

    def test_an_unknown_function_acts_as_write(self):
        self.assertEqual(self.lit(263, tfp.packet(77, b"\x01".ljust(64, b"\0"))), {(0, 0)})

    def test_inversion_shows_but_leaves_the_picture(self):
        self.assertEqual(self.lit(263, write(b"\x01"), tfp.packet(4, b"\x10\1")), box(0, 0, 128, 64) - {(0, 0)})
        self.assertEqual(self.lit(263, write(b"\x01"), tfp.packet(4, b"\x10\1"), tfp.packet(4, b"\x10\0")), {(0, 0)})

    def test_the_second_generation_draws_after_the_last_chunk(self):
        first, last = chunk((3, 2, 32, 21), 600, 0, b"\xff" * 56), chunk((3, 2, 32, 21), 600, 448, b"\xff" * 56)
        self.assertEqual(self.lit(2112, first), set())
        self.assertEqual(self.lit(2112, first, last), box(3, 2, 30, 20))
        self.assertEqual(self.lit(2112, chunk((0, 0, 2, 1), 6, 0, b"\x11")), {(0, 0), (1, 1)})
        self.assertEqual(self.lit(2112, chunk((5, 0, 2, 1), 6, 0, b"\xff")), set())

    def test_the_second_generation_buffers_and_has_cells_of_6(self):
        manual, text = tfp.packet(4, B("8f 00 00")), tfp.write_line(0, 19, b"HHH", 22)
        self.assertEqual(self.lit(2112, manual, text, tfp.packet(4, B("8f 00 01"))), set())
        self.assertEqual(self.lit(2112, manual, text, tfp.packet(7, b"\0")), letter_h(114, 0) | letter_h(120, 0))
        self.assertEqual(self.lit(2112, text, tfp.packet(243)), set())

    def test_every_visible_character_of_code_page_437_has_a_glyph(self):
        lit = self.lit(263, *[tfp.write_line(i, 0, bytes(range(1 + 25 * i, 26 + 25 * i))) for i in range(8)])
        rest = self.lit(263, *[tfp.write_line(i, 0, bytes(range(201 + 25 * i, min(256, 226 + 25 * i)))) for i in range(3)])
        drawn = {first + y // 8 * 25 + x // 5 for first, points in ((1, lit), (201, rest)) for x, y in points}
        self.assertEqual(set(range(1, 256)) - drawn, {0x20, 0xFF})


@quick
class Oledicd(ScreenCase):
    protocol = "oledicd"
    CURVE = [(">", b"FM" + b"".join(b"H%cK" % i + struct.pack(">H", 1023 * i // 8) for i in range(9)))]

    def test_the_curve_is_plotted_once_it_is_committed(self):
        self.assertEqual(pixels(self.screen(self.CURVE), GREEN), set())
        line = sorted(pixels(self.screen(self.CURVE + [(">", b"LM")]), GREEN))
        self.assertIn("Gamma: 0 127 255 383 511 639 767 895 1023", self.state)
        (x0, y0), (x1, y1) = line[0], line[-1]
        self.assertLess(y1, y0 - 90)
        self.assertLess(max(abs(y - y0 - (y1 - y0) * (x - x0) / (x1 - x0)) for x, y in line), 1.5)

    def test_registers_survive_sleep_but_not_a_reset(self):
        traffic = [(">", b"DMDH\x03J\x40WM"), (">", b"DMOH\x04r"), ("<", b"\x32\n\r"), (">", b"!S")]
        self.screen(traffic)
        self.assertRegex(self.state, r"(?s)asleep.*0x5E: 03=40\n.*0x5C: 04=32")
        self.screen(traffic + [(">", b"!R"), ("<", b"!*"), vectors.READY[:2]])
        self.assertRegex(self.state, r"(?s)awake.*0x5E: unknown")


@needs_shared
class References(ScreenCase):
    def test_the_tinkerforge_pictures_come_out_pixel_for_pixel(self):
        for source in sorted((SHARED / "tinkerforge").glob("*.pbm")):
            bits = "".join(source.read_text().split()[3:])
            self.assertEqual(pixels(self.render(source.with_suffix(".pcapng"))),
                             {(i % 128, i // 128) for i, bit in enumerate(bits) if bit == "1"}, source.name)

    def test_the_buttons_picture_comes_out_in_the_bits_that_the_wire_carries(self):
        def rgb565(image):
            return [(red >> 3, green >> 2, blue >> 3) for red, green, blue in image.getdata()]
        source = SHARED / "serial/cy7031-oledbutton.txt"
        with Image.open(source.with_suffix(".ppm")) as original:
            self.assertEqual(rgb565(self.render(self.imported(source))), rgb565(original))


class InThePlugin(ScreenCase):
    def test_the_picture_and_the_preview_keep_up_with_each_message(self):
        dice, traffic, expected = random.Random(2), talk("> 45"), [Image.new("RGB", (128, 128))]
        palette = {B("0000"): BLACK, B("FFFF"): WHITE, B("F800"): RED, B("07E0"): GREEN, B("001F"): BLUE}
        for number, width in enumerate([128, 1, 2, 3, 4, 5, 12, 44, 86, 87, 88, 89, 128, 127]):
            y, height = dice.randrange(100), dice.randint(1, 28)
            colours = list(palette)[:2 if number < 3 else 5]
            data = [dice.choice(colours) for _ in range(width * height)] if number % 4 == 0 else [colours[-1 - number % 2]] * width * height
            traffic.append((">", bytes([0x49, 0, y, width, height, 16]) + b"".join(data)))
            patch = Image.new("RGB", (width, height))
            patch.putdata([palette[colour] for colour in data])
            expected.append(expected[-1].copy())
            expected[-1].paste(patch, (0, y))
        capture = native(traffic, "goldelox")
        pictures = [Image.open(io.BytesIO(B(line))).convert("RGB") for line in self.lines(capture, "oled.screen")]
        self.assertEqual([one.tobytes() == other.tobytes() for one, other in zip(pictures, expected)], [True] * len(expected))
        # Redrawn in one message, a screen has the preview that it had when drawn bit by bit.
        codes = {colour: code for code, colour in palette.items()}
        whole = B("49 00 00 80 80 10") + b"".join(codes[pixel] for pixel in expected[-1].getdata())
        self.assertEqual(self.lines(capture, "oled.screen.row")[-1], self.lines(native([(">", whole)], "goldelox"), "oled.screen.row")[0])
