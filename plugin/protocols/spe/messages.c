/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "protocols/spe/spe.h"

// clang-format off
#define WORD(n, l)        {FIELD(n, l, OLED_UINT, 2)}
#define SIGNED(n, l)      {FIELD(n, l, OLED_INT16, 2)}
#define BITMAP(n, l)      {FIELD(n, l, OLED_UINT, 2), .flags = OLED_FIELD_HEX}
#define CHOICE(n, l, ...) {FIELD(n, l, OLED_UINT, 2), .names = NAMES(__VA_ARGS__)}

static const OledField x = SIGNED("x", "X"), y = SIGNED("y", "Y");
static const OledField x1 = SIGNED("x1", "X1"), y_1 = SIGNED("y1", "Y1");
static const OledField x2 = SIGNED("x2", "X2"), y_2 = SIGNED("y2", "Y2");
static const OledField x3 = SIGNED("x3", "X3"), y_3 = SIGNED("y3", "Y3");
static const OledField angle = SIGNED("angle", "Angle (degrees)"), distance = SIGNED("distance", "Distance");
static const OledField width = WORD("width", "Width"), height = WORD("height", "Height");
static const OledField radius = WORD("radius", "Radius"), vertices = WORD("vertices", "Vertices");
static const OledField line = WORD("line", "Line"), column = WORD("column", "Column");
static const OledField factor = WORD("factor", "Factor"), gap = WORD("gap", "Gap (pixels)");
static const OledField value = WORD("value", "Value"), reg = WORD("register", "Register");
static const OledField contrast = WORD("contrast", "Contrast"), speed = WORD("speed", "Speed");
static const OledField note = WORD("note", "Note"), duration = WORD("duration", "Duration (ms)");
static const OledField frame = WORD("frame", "Frame"), status = WORD("status", "Status");
static const OledField baud_index = WORD("baud_index", "Baud index");
static const OledField pattern = BITMAP("pattern", "Pattern"), attributes = BITMAP("attributes", "Attributes");
static const OledField opcode = BITMAP("opcode", "Opcode");

static const OledField colour     = {FIELD("colour", "Colour", OLED_COLOUR, 2)};
static const OledField old_colour = {FIELD("old_colour", "Old colour", OLED_COLOUR, 2)};
static const OledField address    = {FIELD("address", "Card address", OLED_UINT, 4)};
static const OledField sector     = {FIELD("sector", "Sector", OLED_UINT, 4)};
static const OledField character  = {FIELD("character", "Character", OLED_CHAR, 1)};
static const OledField high_byte  = {FIELD("high_byte", "High byte of the character", OLED_UINT, 1), .flags = OLED_FIELD_QUIET};
static const OledField text       = {FIELD("text", "Text", OLED_TEXT, 0), .charset = oled_ascii};
static const OledField pixels     = {FIELD("pixels", "Pixels", OLED_BYTES, 0)};
static const OledField length     = {FIELD("length", "Length", OLED_UINT, 2), .flags = OLED_FIELD_QUIET};
static const OledField model      = {FIELD("model", "Model", OLED_TEXT, 0)};
static const OledField version    = {FIELD("version", "Version", OLED_UINT, 2), .flags = OLED_FIELD_HEX | OLED_FIELD_PER_UNIT};

static const OledField state     = CHOICE("state", "State", {0, "off"}, {1, "on"});
static const OledField font      = CHOICE("font", "Font", {0, "built_in"}, {7, "card"});
static const OledField opacity   = CHOICE("opacity", "Opacity", {0, "transparent"}, {1, "opaque"});
static const OledField mode      = CHOICE("mode", "Screen mode", {0, "landscape"}, {1, "landscape_reversed"}, {2, "portrait"}, {3, "portrait_reversed"});
static const OledField direction = CHOICE("direction", "Direction", {0, "up"}, {1, "down"}, {2, "left"}, {3, "right"});
static const OledField key       = CHOICE("key", "Key", {0, "released"}, {1, "up"}, {2, "left"}, {3, "down"}, {4, "right"}, {5, "fire"});
static const OledField gfx_function = CHOICE("gfx_function", "Function",
    {0, "pen"}, {1, "bg_colour"}, {2, "object_colour"}, {3, "clipping"}, {4, "transparent_colour"}, {5, "transparency"},
    {6, "frame_delay"}, {7, "screen_mode"}, {8, "outline_colour"}, {9, "contrast"}, {10, "line_pattern"}, {11, "colour_depth"});
static const OledField txt_function = CHOICE("txt_function", "Function",
    {0, "fg_colour"}, {1, "bg_colour"}, {2, "font_id"}, {3, "width"}, {4, "height"}, {5, "xgap"}, {6, "ygap"}, {7, "print_delay"},
    {8, "opacity"}, {9, "bold"}, {10, "italic"}, {11, "inverse"}, {12, "underline"}, {13, "attributes"});

const OledField spe_device_type = CHOICE("device_type", "Device type",
    {SPE_UOLED_96, "uOLED-96"}, {SPE_UOLED_128, "uOLED-128"}, {SPE_ULCD_144, "uLCD-144"}, {SPE_UOLED_160, "uOLED-160"});

#define POINT        ARG(x), ARG(y)
#define CORNERS      ARG(x1), ARG(y_1), ARG(x2), ARG(y_2)
#define SWITCH       ONE_OF(state)
#define BYTE_VALUE   ARG_WITH(value, RANGE(0, 255), .tolerated = true)
#define PRINTABLE    RANGE(0x0A, 0x7F), .tolerated = true
/* No source has limits for these. Ours are far beyond what a module can hold or show. */
#define UP_TO(f, hi) ARG_WITH(f, .per_unit = 1, .bounding = true, RANGE(0, hi))
#define SIDE(f)      UP_TO(f, SPE_MAX_SIDE)
#define VERTICES     UP_TO(vertices, 4096), EACH(x), EACH(y)
#define NAME         UP_TO(length, 64), COUNTED(model, .size = 1, RANGE(0x20, 0x7E))
#define RADIUS       ARG_IN(radius, 0, 1024)

#define REPLY(id)    .reply = (&spe_messages[SPE_##id])
#define DRAWS        REPLY(ACK), .flags = OLED_CHANGES
#define SETS(id)     REPLY(ACK), .flags = OLED_CHANGES, .code = SPE_##id
#define WRITES       REPLY(STATUS), .flags = OLED_CHANGES | OLED_WRITES_FLASH
#define ANSWER       .flags = OLED_FROM_DISPLAY

const OledSpec spe_messages[SPE_MESSAGE_COUNT] = {
    /* Text */
    [SPE_CHARHEIGHT]             = {MESSAGE("charheight",             LIT("\x00\x01"), ARG(character)), REPLY(HEIGHT)},
    [SPE_CHARWIDTH]              = {MESSAGE("charwidth",              LIT("\x00\x02"), ARG(character)), REPLY(WIDTH)},
    [SPE_PUTSTR]                 = {MESSAGE("putstr",                 LIT("\x00\x06"), STRING(text, PRINTABLE)), DRAWS},
    [SPE_PUT_CH]                 = {MESSAGE("put_ch",                 LIT("\xFF\xFE"), ARG_WITH(high_byte, RANGE(0, 0), .tolerated = true), ARG_WITH(text, .size = 1, PRINTABLE)), DRAWS},
    [SPE_TXT_MOVE_CURSOR]        = {MESSAGE("txt_move_cursor",        LIT("\xFF\xE4"), ARG_IN(line, 0, 255), ARG_IN(column, 0, 255)), DRAWS},
    [SPE_TXT_SET]                = {MESSAGE("txt_set",                LIT("\xFF\xE3"), ONE_OF(txt_function), ARG(value)), DRAWS},
    [SPE_TXT_FG_COLOUR]          = {MESSAGE("txt_fg_colour",          LIT("\xFF\x7F"), ARG(colour)), SETS(INK)},
    [SPE_TXT_BG_COLOUR]          = {MESSAGE("txt_bg_colour",          LIT("\xFF\x7E"), ARG(colour)), SETS(PAPER)},
    [SPE_TXT_FONT_ID]            = {MESSAGE("txt_font_id",            LIT("\xFF\x7D"), ONE_OF(font)), SETS(FONT)},
    [SPE_TXT_WIDTH]              = {MESSAGE("txt_width",              LIT("\xFF\x7C"), ARG_IN(factor, 1, 16)), SETS(X_FACTOR)},
    [SPE_TXT_HEIGHT]             = {MESSAGE("txt_height",             LIT("\xFF\x7B"), ARG_IN(factor, 1, 16)), SETS(Y_FACTOR)},
    [SPE_TXT_XGAP]               = {MESSAGE("txt_xgap",               LIT("\xFF\x7A"), ARG_IN(gap, 0, 32)), SETS(X_GAP)},
    [SPE_TXT_YGAP]               = {MESSAGE("txt_ygap",               LIT("\xFF\x79"), ARG_IN(gap, 0, 32)), SETS(Y_GAP)},
    [SPE_TXT_OPACITY]            = {MESSAGE("txt_opacity",            LIT("\xFF\x77"), ONE_OF(opacity)), SETS(OPAQUE)},
    [SPE_TXT_BOLD]               = {MESSAGE("txt_bold",               LIT("\xFF\x76"), SWITCH), SETS(BOLD)},
    [SPE_TXT_ITALIC]             = {MESSAGE("txt_italic",             LIT("\xFF\x75"), SWITCH), SETS(ITALIC)},
    [SPE_TXT_INVERSE]            = {MESSAGE("txt_inverse",            LIT("\xFF\x74"), SWITCH), SETS(INVERSE)},
    [SPE_TXT_UNDERLINE]          = {MESSAGE("txt_underline",          LIT("\xFF\x73"), SWITCH), SETS(UNDERLINE)},
    [SPE_TXT_ATTRIBUTES]         = {MESSAGE("txt_attributes",         LIT("\xFF\x72"), ARG_IN(attributes, 0, 255)), SETS(ATTRIBUTES)},

    /* Graphics */
    [SPE_GFX_CLS]                = {MESSAGE("gfx_cls",                LIT("\xFF\xD7")), DRAWS},
    [SPE_GFX_PUT_PIXEL]          = {MESSAGE("gfx_put_pixel",          LIT("\xFF\xCB"), POINT, ARG(colour)), DRAWS},
    [SPE_GFX_GET_PIXEL]          = {MESSAGE("gfx_get_pixel",          LIT("\xFF\xCA"), POINT), REPLY(PIXEL), .flags = OLED_READS},
    [SPE_GFX_LINE]               = {MESSAGE("gfx_line",               LIT("\xFF\xD2"), CORNERS, ARG(colour)), DRAWS},
    [SPE_GFX_LINE_TO]            = {MESSAGE("gfx_line_to",            LIT("\xFF\xD4"), POINT), DRAWS},
    [SPE_GFX_MOVE_TO]            = {MESSAGE("gfx_move_to",            LIT("\xFF\xD6"), POINT), DRAWS},
    [SPE_GFX_ORBIT]              = {MESSAGE("gfx_orbit",              LIT("\x00\x03"), ARG(angle), ARG(distance)), REPLY(POINT)},
    [SPE_GFX_RECTANGLE]          = {MESSAGE("gfx_rectangle",          LIT("\xFF\xCF"), CORNERS, ARG(colour)), DRAWS},
    [SPE_GFX_RECTANGLE_FILLED]   = {MESSAGE("gfx_rectangle_filled",   LIT("\xFF\xCE"), CORNERS, ARG(colour)), DRAWS},
    [SPE_GFX_CIRCLE]             = {MESSAGE("gfx_circle",             LIT("\xFF\xCD"), POINT, RADIUS, ARG(colour)), DRAWS},
    [SPE_GFX_CIRCLE_FILLED]      = {MESSAGE("gfx_circle_filled",      LIT("\xFF\xCC"), POINT, RADIUS, ARG(colour)), DRAWS},
    [SPE_GFX_TRIANGLE]           = {MESSAGE("gfx_triangle",           LIT("\xFF\xC9"), CORNERS, ARG(x3), ARG(y_3), ARG(colour)), DRAWS},
    [SPE_GFX_POLYGON]            = {MESSAGE("gfx_polygon",            LIT("\x00\x04"), VERTICES, ARG(colour)), DRAWS},
    [SPE_GFX_POLYLINE]           = {MESSAGE("gfx_polyline",           LIT("\x00\x05"), VERTICES, ARG(colour)), DRAWS},
    [SPE_BLIT_COM_TO_DISPLAY]    = {MESSAGE("blit_com_to_display",    LIT("\x00\x0A"), POINT, SIDE(width), SIDE(height), COUNTED(pixels, .size = 2)), DRAWS},
    [SPE_GFX_CHANGE_COLOUR]      = {MESSAGE("gfx_change_colour",      LIT("\xFF\xBE"), ARG(old_colour), ARG(colour)), DRAWS},
    [SPE_GFX_CLIP_WINDOW]        = {MESSAGE("gfx_clip_window",        LIT("\xFF\xBF"), CORNERS), DRAWS},
    [SPE_GFX_SET_CLIP_REGION]    = {MESSAGE("gfx_set_clip_region",    LIT("\xFF\xBC")), DRAWS},
    [SPE_GFX_SET]                = {MESSAGE("gfx_set",                LIT("\xFF\xD8"), ONE_OF(gfx_function), ARG(value)), DRAWS},
    [SPE_GFX_BG_COLOUR]          = {MESSAGE("gfx_bg_colour",          LIT("\xFF\x6E"), ARG(colour)), SETS(BACKGROUND)},
    [SPE_GFX_CLIPPING]           = {MESSAGE("gfx_clipping",           LIT("\xFF\x6C"), SWITCH), SETS(CLIPPING)},
    [SPE_GFX_TRANSPARENT_COLOUR] = {MESSAGE("gfx_transparent_colour", LIT("\xFF\x6B"), ARG(colour)), SETS(CLEAR_COLOUR)},
    [SPE_GFX_TRANSPARENCY]       = {MESSAGE("gfx_transparency",       LIT("\xFF\x6A"), SWITCH), SETS(TRANSPARENCY)},
    [SPE_GFX_FRAME_DELAY]        = {MESSAGE("gfx_frame_delay",        LIT("\xFF\x69"), ARG_IN(duration, 0, 255)), SETS(FRAME_DELAY)},
    [SPE_GFX_SCREEN_MODE]        = {MESSAGE("gfx_screen_mode",        LIT("\xFF\x68"), ONE_OF(mode)), SETS(MODE)},
    [SPE_GFX_OUTLINE_COLOUR]     = {MESSAGE("gfx_outline_colour",     LIT("\xFF\x67"), ARG(colour)), SETS(OUTLINE)},
    [SPE_GFX_CONTRAST]           = {MESSAGE("gfx_contrast",           LIT("\xFF\x66"), ARG_IN(contrast, 0, 16)), SETS(CONTRAST)},
    [SPE_GFX_LINE_PATTERN]       = {MESSAGE("gfx_line_pattern",       LIT("\xFF\x65"), ARG(pattern)), SETS(PATTERN)},

    /* Memory card */
    [SPE_MEDIA_INIT]             = {MESSAGE("media_init",             LIT("\xFF\xB1")), REPLY(STATUS), .work_ms = 1000},
    [SPE_MEDIA_SET_ADD]          = {MESSAGE("media_set_add",          LIT("\xFF\xB9"), ARG(address)), DRAWS},
    [SPE_MEDIA_SET_SECTOR]       = {MESSAGE("media_set_sector",       LIT("\xFF\xB8"), ARG(sector)), DRAWS},
    [SPE_MEDIA_READ_BYTE]        = {MESSAGE("media_read_byte",        LIT("\xFF\xB7")), REPLY(VALUE), .flags = OLED_CHANGES | OLED_READS},
    [SPE_MEDIA_READ_WORD]        = {MESSAGE("media_read_word",        LIT("\xFF\xB6")), REPLY(VALUE), .flags = OLED_CHANGES | OLED_READS},
    [SPE_MEDIA_WRITE_BYTE]       = {MESSAGE("media_write_byte",       LIT("\xFF\xB5"), BYTE_VALUE), WRITES},
    [SPE_MEDIA_WRITE_WORD]       = {MESSAGE("media_write_word",       LIT("\xFF\xB4"), ARG(value)), WRITES},
    [SPE_MEDIA_FLUSH]            = {MESSAGE("media_flush",            LIT("\xFF\xB2")), WRITES},
    [SPE_MEDIA_IMAGE]            = {MESSAGE("media_image",            LIT("\xFF\xB3"), POINT), DRAWS},
    [SPE_MEDIA_VIDEO]            = {MESSAGE("media_video",            LIT("\xFF\xBB"), POINT), REPLY(ACK), .flags = OLED_CHANGES | OLED_ON_USER},
    [SPE_MEDIA_VIDEO_FRAME]      = {MESSAGE("media_video_frame",      LIT("\xFF\xBA"), POINT, ARG(frame)), DRAWS},

    /* System */
    [SPE_PEEK_B]                 = {MESSAGE("peek_b",                 LIT("\xFF\xF6"), ARG_IN(reg, 0, SPE_BYTE_REGISTERS - 1)), REPLY(VALUE), .flags = OLED_READS},
    [SPE_PEEK_W]                 = {MESSAGE("peek_w",                 LIT("\xFF\xF5"), ARG_IN(reg, 0, SPE_WORD_REGISTERS - 1)), REPLY(VALUE), .flags = OLED_READS},
    [SPE_POKE_B]                 = {MESSAGE("poke_b",                 LIT("\xFF\xF4"), ARG_IN(reg, 0, SPE_BYTE_REGISTERS - 1), BYTE_VALUE), DRAWS},
    [SPE_POKE_W]                 = {MESSAGE("poke_w",                 LIT("\xFF\xF3"), ARG_IN(reg, 0, SPE_WORD_REGISTERS - 1), ARG(value)), DRAWS},
    [SPE_SYS_GET_MODEL]          = {MESSAGE("sys_get_model",          LIT("\x00\x07")), REPLY(MODEL)},
    [SPE_SYS_GET_VERSION]        = {MESSAGE("sys_get_version",        LIT("\x00\x08")), REPLY(VERSION)},
    [SPE_SYS_GET_PMMC]           = {MESSAGE("sys_get_pmmc",           LIT("\x00\x09")), REPLY(VERSION)},
    [SPE_SETBAUD_WAIT]           = {MESSAGE("setbaud_wait",           LIT("\x00\x0B"), ARG(baud_index)), REPLY(ACK)},
    [SPE_SS_TIMEOUT]             = {MESSAGE("ss_timeout",             LIT("\x00\x0C"), ARG(duration)), SETS(SAVER)},
    [SPE_SS_SPEED]               = {MESSAGE("ss_speed",               LIT("\x00\x0D"), ARG_IN(speed, 0, 255)), REPLY(ACK)},
    [SPE_SS_MODE]                = {MESSAGE("ss_mode",                LIT("\x00\x0E"), ONE_OF(direction)), REPLY(ACK)},
    [SPE_JOYSTICK]               = {MESSAGE("joystick",               LIT("\xFF\xD9")), REPLY(KEY)},
    [SPE_BEEP]                   = {MESSAGE("beep",                   LIT("\xFF\xDA"), ARG_IN(note, 0, 64), ARG(duration)), REPLY(ACK)},
    [SPE_SYNC]                   = {MESSAGE("sync",                   LIT("\x58")), REPLY(NAK), .flags = OLED_REPLY_OPTIONAL | OLED_UNLIKELY},

    /* Replies. The plain ACK comes first, for when no request says what follows it. */
    [SPE_ACK]                    = {MESSAGE("ack",                    LIT("\x06")), ANSWER},
    [SPE_NAK]                    = {MESSAGE("nak",                    LIT("\x15")), ANSWER | OLED_REFUSAL},
    [SPE_HEIGHT]                 = {MESSAGE("height",                 LIT("\x06"), ARG_IN(height, 0, 255)), ANSWER},
    [SPE_WIDTH]                  = {MESSAGE("width",                  LIT("\x06"), ARG_IN(width, 0, 255)), ANSWER},
    [SPE_POINT]                  = {MESSAGE("point",                  LIT("\x06"), POINT), ANSWER},
    [SPE_PIXEL]                  = {MESSAGE("pixel",                  LIT("\x06"), ARG(colour)), ANSWER},
    [SPE_STATUS]                 = {MESSAGE("status",                 LIT("\x06"), ARG(status)), ANSWER},
    [SPE_VALUE]                  = {MESSAGE("value",                  LIT("\x06"), ARG(value)), ANSWER},
    [SPE_VERSION]                = {MESSAGE("version",                LIT("\x06"), ARG(version)), ANSWER},
    [SPE_KEY]                    = {MESSAGE("key",                    LIT("\x06"), ONE_OF(key)), ANSWER},
    [SPE_MODEL]                  = {MESSAGE("model",                  LIT("\x06"), NAME), ANSWER | OLED_CHANGES},

    /* What follows an ACK where the host's wire is not recorded. */
    [SPE_MODEL_ALONE]            = {MESSAGE("model",                  NAME), ANSWER | OLED_UNSOLICITED},
    [SPE_DATA_ALONE]             = {MESSAGE("data",                   ARG(value)), ANSWER | OLED_UNSOLICITED},

    [SPE_UNKNOWN]                = {MESSAGE("unknown",                ARG(opcode)), REPLY(NAK), .flags = OLED_NOT_UNDERSTOOD},
};

const SpeFields spe_field = {
    .address = &address, .angle = &angle, .baud_index = &baud_index, .colour = &colour, .column = &column,
    .distance = &distance, .duration = &duration, .frame = &frame, .height = &height, .line = &line,
    .model = &model, .old_colour = &old_colour, .pixels = &pixels, .radius = &radius, .register_number = &reg,
    .sector = &sector, .status = &status, .text = &text, .value = &value, .vertices = &vertices,
    .width = &width, .x = &x, .x1 = &x1, .x2 = &x2, .x3 = &x3, .y = &y, .y1 = &y_1, .y2 = &y_2, .y3 = &y_3,
};
// clang-format on

int spe_setting_of(const OledMessage *message)
{
    if (spe_id(message) == SPE_GFX_SET || spe_id(message) == SPE_TXT_SET) {
        bool graphics = spe_id(message) == SPE_GFX_SET;
        OledArg function = oled_arg(message, graphics ? &gfx_function : &txt_function);
        return oled_arg_is_valid(&function) ? (int)function.value + (graphics ? 0 : SPE_INK) : -1;
    }
    return message->spec->code ? message->spec->code : -1;
}

uint16_t spe_last_word(const OledMessage *message)
{
    return (uint16_t)(message->data[message->len - 2] << 8 | message->data[message->len - 1]);
}

bool spe_setting_takes(int setting, uint16_t number)
{
    if (setting == SPE_PEN || setting == SPE_DEPTH)
        return number <= 1;
    if (setting == SPE_PRINT_DELAY)
        return number <= UINT8_MAX;
    for (const OledSpec *spec = spe_messages; spec < spe_messages + SPE_ACK; spec++)
        if (spec->code == setting)
            return oled_arg_is_valid(
                &(OledArg){&spec->layout[1], spec->layout[1].field, .value = number});
    return true;
}

uint16_t spe_parse_type(const char *name, size_t len)
{
    /* 160x128 has two numbers, so the order matters. */
    static const OledName numbers[] = {{SPE_UOLED_160, "160"},
                                       {SPE_UOLED_96, "96"},
                                       {SPE_ULCD_144, "144"},
                                       {SPE_UOLED_128, "128"}};
    for (size_t i = 0; i < G_N_ELEMENTS(numbers); i++)
        if (g_strstr_len(name, (gssize)len, numbers[i].name))
            return (uint16_t)numbers[i].value;
    return 0;
}
