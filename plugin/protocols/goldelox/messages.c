/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "protocols/goldelox/goldelox.h"

#include "core/text.h"

// clang-format off
#define BYTE(n, l)   {FIELD(n, l, OLED_UINT, 1)}
#define CHOICE(n, l, ...) {FIELD(n, l, OLED_UINT, 1), .names = NAMES(__VA_ARGS__)}
#define SIZE_CODES   NAMES({0x22, "220"}, {0x24, "240"}, {0x28, "128"}, {0x32, "320"}, {0x60, "160"}, \
                           {0x64, "64"}, {0x76, "176"}, {0x96, "96"})
#define KEYS         {1, "up"}, {2, "left"}, {3, "down"}, {4, "right"}, {5, "fire"}

static const OledField x = BYTE("x", "X"), y = BYTE("y", "Y");
static const OledField x1 = BYTE("x1", "X1"), y_1 = BYTE("y1", "Y1");
static const OledField x2 = BYTE("x2", "X2"), y_2 = BYTE("y2", "Y2");
static const OledField x3 = BYTE("x3", "X3"), y_3 = BYTE("y3", "Y3");
static const OledField to_x = BYTE("to_x", "Destination X"), to_y = BYTE("to_y", "Destination Y");
static const OledField width = BYTE("width", "Width"), height = BYTE("height", "Height");
static const OledField x_scale = BYTE("x_scale", "Horizontal scale"), y_scale = BYTE("y_scale", "Vertical scale");
static const OledField column = BYTE("column", "Column"), row = BYTE("row", "Row");
static const OledField radius = BYTE("radius", "Radius"), vertices = BYTE("vertices", "Vertices");
static const OledField bitmap = BYTE("bitmap", "Bitmap number"), value = BYTE("value", "Value");
static const OledField counter = BYTE("counter", "Counter"), notes = BYTE("notes", "Notes");
static const OledField delay = BYTE("frame_delay", "Delay between frames (ms)");
static const OledField unused = {FIELD("unused", "Unused", OLED_UINT, 1), .flags = OLED_FIELD_QUIET};

static const OledField colour      = {FIELD("colour",      "Colour",             OLED_COLOUR, 2)};
static const OledField face_colour = {FIELD("face_colour", "Button colour",      OLED_COLOUR, 2)};
static const OledField old_colour  = {FIELD("old_colour",  "Old colour",         OLED_COLOUR, 2)};
static const OledField text        = {FIELD("text",        "Text",               OLED_TEXT,   1), .charset = oled_ascii};
static const OledField rows        = {FIELD("rows",        "Bitmap rows",        OLED_BYTES,  8)};
static const OledField pixels      = {FIELD("pixels",      "Pixels",             OLED_BYTES,  0)};
static const OledField data        = {FIELD("data",        "Sector data",        OLED_BYTES,  OLED_SECTOR_SIZE)};
static const OledField card_byte   = {FIELD("byte",        "Byte",               OLED_UINT,   1), .flags = OLED_FIELD_HEX};
static const OledField sector      = {FIELD("sector",      "Sector",             OLED_UINT,   3)};
static const OledField address     = {FIELD("address",     "Address",            OLED_UINT,   4), .flags = OLED_FIELD_HEX};
static const OledField frames      = {FIELD("frames",      "Frames",             OLED_UINT,   2)};
static const OledField duration    = {FIELD("duration",    "Duration (ms)",      OLED_UINT,   2), .brief = "ms"};
static const OledField note        = {FIELD("note",        "Note or frequency",  OLED_UINT,   2)};
static const OledField show        = {FIELD("show",        "Show on the screen", OLED_BOOL,   1)};
static const OledField reg         = {FIELD("register",    "Register",           OLED_UINT,   1), .flags = OLED_FIELD_HEX};
static const OledField opcode      = {FIELD("opcode",      "Opcode",             OLED_UINT,   1), .flags = OLED_FIELD_HEX};
static const OledField hardware    = {FIELD("hardware",    "Hardware revision",  OLED_UINT,   1), .flags = OLED_FIELD_HEX | OLED_FIELD_PER_UNIT};
static const OledField firmware    = {FIELD("firmware",    "Firmware revision",  OLED_UINT,   1), .flags = OLED_FIELD_HEX | OLED_FIELD_PER_UNIT};
static const OledField width_code  = {FIELD("width_code",  "Screen width",       OLED_UINT,   1), .flags = OLED_FIELD_HEX, .names = SIZE_CODES, .brief = "width"};
static const OledField height_code = {FIELD("height_code", "Screen height",      OLED_UINT,   1), .flags = OLED_FIELD_HEX, .names = SIZE_CODES, .brief = "height"};

static const OledField font    = CHOICE("font", "Font", {0, "5x7"}, {1, "8x8"}, {2, "8x12"}, {0x10, "5x7_proportional"},
                                        {0x11, "8x8_proportional"}, {0x12, "8x12_proportional"});
static const OledField state   = CHOICE("state", "Button state", {0, "pressed"}, {1, "raised"});
static const OledField depth   = CHOICE("depth", "Colour depth", {8, "rgb332"}, {16, "rgb565"});
static const OledField opacity = CHOICE("opacity", "Text opacity", {0, "transparent"}, {1, "opaque"});
static const OledField pen     = CHOICE("pen", "Pen", {0, "solid"}, {1, "outline"});
static const OledField control = CHOICE("control", "Control", {0, "backlight"}, {1, "panel"}, {2, "contrast"}, {3, "power"});
static const OledField setting = CHOICE("scroll", "Scroll setting", {0, "enable"}, {1, "direction"}, {2, "speed"});
static const OledField wake    = CHOICE("sleep", "Sleep mode", {1, "until_serial"}, {2, "until_joystick"}, {0x80, "card_off"});
static const OledField type    = CHOICE("type", "Display type", {0, "OLED"}, {1, "LCD"}, {2, "VGA"});
static const OledField key     = CHOICE("key", "Key", {0, "none"}, KEYS);
static const OledField option  = CHOICE("wait_for", "Wait for", {0, "press"}, KEYS, {8, "nothing"}, {15, "press_and_release"});
static const OledField rate    = CHOICE("rate", "Baud rate", {0, "110"}, {1, "300"}, {2, "600"}, {3, "1200"}, {4, "2400"},
                                        {5, "4800"}, {6, "9600"}, {7, "14400"}, {8, "19200"}, {9, "31250"}, {10, "38400"},
                                        {11, "56000"}, {12, "57600"}, {13, "115200"}, {14, "129032"}, {15, "282353"},
                                        {16, "128000"}, {17, "256000"});

/* Drivers do send coordinates beyond the edge, and the display clips. */
#define LOOSE(f, lo, hi) ARG_WITH(f, RANGE(lo, hi), .tolerated = true)
#define POINT(a, b)      LOOSE(a, 0, 127), LOOSE(b, 0, 127)
#define AREA             POINT(x, y), LOOSE(width, 0, 128), LOOSE(height, 0, 128)
#define CELL             LOOSE(column, 0, 20), LOOSE(row, 0, 15)
#define SCALE            LOOSE(x_scale, 1, 255), LOOSE(y_scale, 1, 255)
#define SIDE(f)          ARG_WITH(f, RANGE(0, 128), .tolerated = true, .per_unit = 1)
#define CHARACTER        LOOSE(text, 0x20, 0x7F)
#define TEXT             STRING(text, RANGE(0x20, 0x7F), .tolerated = true)
#define REPLY(m)         .reply = (&goldelox_messages[GOLDELOX_##m])
#define DRAWS            REPLY(ACK), .flags = OLED_CHANGES
#define WRITES           REPLY(ACK), .flags = OLED_CHANGES | OLED_WRITES_FLASH, .work_ms = 1000
#define ANSWER           .flags = OLED_FROM_DISPLAY

const OledSpec goldelox_messages[GOLDELOX_MESSAGE_COUNT] = {
    /* General commands: manual 2.2 */
    [GOLDELOX_AUTO_BAUD]          = {MESSAGE("auto_baud",          LIT("U")), REPLY(ACK), .work_ms = 1000},
    [GOLDELOX_ADD_BITMAP]         = {MESSAGE("add_bitmap",         LIT("A"), ARG_IN(bitmap, 0, 31), ARG(rows)), DRAWS},
    [GOLDELOX_REPLACE_BACKGROUND] = {MESSAGE("replace_background", LIT("B"), ARG(colour)), DRAWS},
    [GOLDELOX_DRAW_BUTTON]        = {MESSAGE("draw_button",        LIT("b"), ONE_OF(state), POINT(x, y), ARG(face_colour), ONE_OF(font), ARG(colour), SCALE, TEXT), DRAWS},
    [GOLDELOX_DRAW_CIRCLE]        = {MESSAGE("draw_circle",        LIT("C"), POINT(x, y), ARG(radius), ARG(colour)), DRAWS},
    [GOLDELOX_COPY_BLOCK]         = {MESSAGE("copy_block",         LIT("c"), POINT(x, y), POINT(to_x, to_y), LOOSE(width, 0, 128), LOOSE(height, 0, 128)), DRAWS},
    [GOLDELOX_DRAW_BITMAP]        = {MESSAGE("draw_bitmap",        LIT("D"), ARG_IN(bitmap, 0, 31), POINT(x, y), ARG(colour)), DRAWS},
    [GOLDELOX_ERASE_SCREEN]       = {MESSAGE("erase_screen",       LIT("E")), DRAWS},
    [GOLDELOX_SET_FONT]           = {MESSAGE("set_font",           LIT("F"), ARG_IN(font, 0, 2)), DRAWS},
    [GOLDELOX_DRAW_TRIANGLE]      = {MESSAGE("draw_triangle",      LIT("G"), POINT(x1, y_1), POINT(x2, y_2), POINT(x3, y_3), ARG(colour)), DRAWS},
    [GOLDELOX_DRAW_POLYGON]       = {MESSAGE("draw_polygon",       LIT("g"), COUNT(vertices, 3, 7), PAIRS(x, y), ARG(colour)), DRAWS},
    [GOLDELOX_DRAW_IMAGE]         = {MESSAGE("draw_image",         LIT("I"), POINT(x, y), SIDE(width), SIDE(height), ARG_WITH(depth, .listed = true, .per_unit = 8), COUNTED(pixels, .size = 1)), DRAWS},
    [GOLDELOX_DRAW_LINE]          = {MESSAGE("draw_line",          LIT("L"), POINT(x1, y_1), POINT(x2, y_2), ARG(colour)), DRAWS},
    [GOLDELOX_SET_OPACITY]        = {MESSAGE("set_opacity",        LIT("O"), ONE_OF(opacity)), DRAWS},
    [GOLDELOX_PUT_PIXEL]          = {MESSAGE("put_pixel",          LIT("P"), POINT(x, y), ARG(colour)), DRAWS},
    [GOLDELOX_SET_PEN]            = {MESSAGE("set_pen",            LIT("p"), ONE_OF(pen)), DRAWS},
    [GOLDELOX_READ_PIXEL]         = {MESSAGE("read_pixel",         LIT("R"), POINT(x, y)), REPLY(PIXEL), .flags = OLED_READS},
    [GOLDELOX_DRAW_RECTANGLE]     = {MESSAGE("draw_rectangle",     LIT("r"), POINT(x1, y_1), POINT(x2, y_2), ARG(colour)), DRAWS},
    [GOLDELOX_DRAW_STRING]        = {MESSAGE("draw_string",        LIT("S"), POINT(x, y), ONE_OF(font), ARG(colour), SCALE, TEXT), DRAWS},
    [GOLDELOX_PLACE_STRING]       = {MESSAGE("place_string",       LIT("s"), CELL, ONE_OF(font), ARG(colour), TEXT), DRAWS},
    [GOLDELOX_PLACE_CHARACTER]    = {MESSAGE("place_character",    LIT("T"), CHARACTER, CELL, ARG(colour)), DRAWS},
    [GOLDELOX_DRAW_CHARACTER]     = {MESSAGE("draw_character",     LIT("t"), CHARACTER, POINT(x, y), ARG(colour), SCALE), DRAWS},
    [GOLDELOX_DISPLAY_CONTROL]    = {MESSAGE("display_control",    LIT("Y"), ONE_OF(control), ARG_IN(value, 0, 15)), DRAWS},
    [GOLDELOX_GET_VERSION]        = {MESSAGE("get_version",        LIT("V"), ARG_IN(show, 0, 1)), REPLY(VERSION), .flags = OLED_CHANGES},

    /* Display-specific commands: manual 2.3 */
    [GOLDELOX_WRITE_REGISTER]     = {MESSAGE("write_register",     LIT("$W"), ARG(reg), ARG(value)), REPLY(ACK)},
    [GOLDELOX_SCROLL]             = {MESSAGE("scroll",             LIT("$S"), ONE_OF(setting), ARG(value)), DRAWS},
    [GOLDELOX_DIM_AREA]           = {MESSAGE("dim_area",           LIT("$D"), AREA), DRAWS},

    /* Memory card: manual 2.4 */
    [GOLDELOX_INIT_CARD]          = {MESSAGE("init_card",          LIT("@i")), REPLY(ACK), .work_ms = 1000},
    [GOLDELOX_READ_SECTOR]        = {MESSAGE("read_sector",        LIT("@R"), ARG(sector)), REPLY(SECTOR), .flags = OLED_READS},
    [GOLDELOX_WRITE_SECTOR]       = {MESSAGE("write_sector",       LIT("@W"), ARG(sector), ARG(data)), WRITES},
    [GOLDELOX_READ_BYTE]          = {MESSAGE("read_byte",          LIT("@r")), REPLY(BYTE), .flags = OLED_CHANGES | OLED_READS},
    [GOLDELOX_WRITE_BYTE]         = {MESSAGE("write_byte",         LIT("@w"), ARG(card_byte)), WRITES},
    [GOLDELOX_SET_ADDRESS]        = {MESSAGE("set_address",        LIT("@A"), ARG(address)), DRAWS},
    [GOLDELOX_SCREEN_TO_CARD]     = {MESSAGE("screen_to_card",     LIT("@C"), AREA, ARG(sector)), WRITES},
    [GOLDELOX_IMAGE_FROM_CARD]    = {MESSAGE("image_from_card",    LIT("@I"), AREA, ONE_OF(depth), ARG(sector)), DRAWS},
    [GOLDELOX_VIDEO_FROM_CARD]    = {MESSAGE("video_from_card",    LIT("@V"), AREA, ONE_OF(depth), ARG(delay), ARG(frames), ARG(sector)), DRAWS},
    [GOLDELOX_RUN_OBJECT]         = {MESSAGE("run_object",         LIT("@O"), ARG(address)), DRAWS, .work_ms = 5000},
    [GOLDELOX_RUN_SCRIPT]         = {MESSAGE("run_script",         LIT("@P"), ARG(address)), REPLY(ACK), .flags = OLED_CHANGES | OLED_REPLY_OPTIONAL},

    /* Scripts: manual 2.4.12 on. Only the last is accepted over the line. */
    [GOLDELOX_DELAY]              = {MESSAGE("delay",              LIT("\x07"), ARG(duration)), REPLY(NAK), .flags = OLED_UNLIKELY},
    [GOLDELOX_SET_COUNTER]        = {MESSAGE("set_counter",        LIT("\x08"), ARG(counter)), REPLY(NAK), .flags = OLED_UNLIKELY},
    [GOLDELOX_DECREMENT_COUNTER]  = {MESSAGE("decrement_counter",  LIT("\x09")), REPLY(NAK), .flags = OLED_UNLIKELY},
    [GOLDELOX_JUMP_IF_COUNTER]    = {MESSAGE("jump_if_counter",    LIT("\x0A"), ARG(address)), REPLY(NAK), .flags = OLED_UNLIKELY},
    [GOLDELOX_JUMP]               = {MESSAGE("jump",               LIT("\x0B"), ARG(address)), REPLY(NAK), .flags = OLED_UNLIKELY},
    [GOLDELOX_EXIT_SCRIPT]        = {MESSAGE("exit_script",        LIT("\x0C")), REPLY(ACK), .flags = OLED_REPLY_OPTIONAL | OLED_UNLIKELY},

    /* Added by GOLDELOX-SGC */
    [GOLDELOX_SET_BACKGROUND]     = {MESSAGE("set_background",     LIT("K"), ARG(colour)), DRAWS},
    [GOLDELOX_REPLACE_COLOUR]     = {MESSAGE("replace_colour",     LIT("k"), POINT(x1, y_1), POINT(x2, y_2), ARG(old_colour), ARG(colour)), DRAWS},
    [GOLDELOX_SLEEP]              = {MESSAGE("sleep",              LIT("Z"), ONE_OF(wake), ARG(unused)), REPLY(ACK), .flags = OLED_ON_USER},
    [GOLDELOX_JOYSTICK]           = {MESSAGE("joystick",           LIT("J"), ONE_OF(option)), REPLY(KEY), .flags = OLED_ON_USER},
    [GOLDELOX_JOYSTICK_TIMED]     = {MESSAGE("joystick_timed",     LIT("j"), ARG_IN(option, 0, 5), ARG(duration)), REPLY(KEY)},
    [GOLDELOX_SOUND]              = {MESSAGE("sound",              LIT("N"), ARG_IN(note, 0, 20000), ARG(duration)), REPLY(ACK)},
    [GOLDELOX_TUNE]               = {MESSAGE("tune",               LIT("n"), COUNT(notes, 0, 64), PAIRS(note, duration)), REPLY(ACK)},
    [GOLDELOX_SET_BAUD_RATE]      = {MESSAGE("set_baud_rate",      LIT("Q"), ONE_OF(rate)), REPLY(ACK)},

    /* Replies. All but the first two are bare data, which only their request can explain. */
    [GOLDELOX_ACK]                = {MESSAGE("ack",                LIT("\x06")), ANSWER},
    [GOLDELOX_NAK]                = {MESSAGE("nak",                LIT("\x15")), ANSWER | OLED_REFUSAL},
    [GOLDELOX_PIXEL]              = {MESSAGE("pixel",              ARG(colour)), ANSWER},
    [GOLDELOX_VERSION]            = {MESSAGE("version",            ONE_OF(type), ARG(hardware), ARG(firmware), ONE_OF(width_code), ONE_OF(height_code)), ANSWER},
    [GOLDELOX_KEY]                = {MESSAGE("key",                ONE_OF(key)), ANSWER},
    [GOLDELOX_SECTOR]             = {MESSAGE("sector",             ARG(data)), ANSWER},
    [GOLDELOX_BYTE]               = {MESSAGE("byte",               ARG(card_byte)), ANSWER},

    [GOLDELOX_UNKNOWN]            = {MESSAGE("unknown",            ARG(opcode)), REPLY(NAK), .flags = OLED_NOT_UNDERSTOOD},
};

const GoldeloxFields goldelox_field = {
    .address = &address, .bitmap = &bitmap, .byte = &card_byte, .colour = &colour, .column = &column,
    .control = &control, .counter = &counter, .data = &data, .depth = &depth, .duration = &duration,
    .face_colour = &face_colour, .font = &font, .frame_delay = &delay, .frames = &frames, .height = &height,
    .old_colour = &old_colour, .opacity = &opacity, .pen = &pen, .pixels = &pixels, .radius = &radius,
    .rate = &rate, .row = &row, .rows = &rows, .scroll = &setting, .sector = &sector, .show = &show,
    .state = &state, .text = &text, .to_x = &to_x, .to_y = &to_y, .value = &value, .vertices = &vertices,
    .width = &width, .x = &x, .x1 = &x1, .x2 = &x2, .x3 = &x3, .x_scale = &x_scale, .y = &y, .y1 = &y_1,
    .y2 = &y_2, .y3 = &y_3, .y_scale = &y_scale,
};
// clang-format on
