/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "protocols/ssd1306/ssd1306.h"

// clang-format off
#define BYTE(n, l)         FIELD(n, l, OLED_UINT, 1)
#define HEX(n, l)          BYTE(n, l), .flags = OLED_FIELD_HEX
#define PACKED(n, l, ...)  BYTE(n, l), .flags = OLED_FIELD_HEX | OLED_FIELD_BY_BITS, .bits = BITS(__VA_ARGS__)
#define OPCODE(...)        PACKED("opcode", "Opcode", __VA_ARGS__)
#define FLAG(n, l, m)      {FIELD(n, l, OLED_BOOL, 1), .mask = (m)}
#define DIRECTIONS         BYTE("direction", "Direction"), .names = NAMES({0x26, "right"}, {0x27, "left"}, {0x29, "right"}, {0x2A, "left"}, {0x2C, "right"}, {0x2D, "left"})

static const OledField opcode       = {HEX("opcode", "Opcode")};
static const OledField low_column   = {OPCODE({BYTE("low_column",  "Column, low nibble"),  .mask = 0x0F, .brief = "value"})};
static const OledField high_column  = {OPCODE({BYTE("high_column", "Column, high nibble"), .mask = 0x0F, .brief = "value"})};
static const OledField page         = {OPCODE({BYTE("page",        "Page"),                .mask = 0x0F})};
static const OledField start_line   = {OPCODE({BYTE("start_line",  "Start line"),          .mask = 0x3F, .brief = "line"})};
static const OledField voltage      = {OPCODE({BYTE("voltage",     "Pump voltage"),        .mask = 0x03, .names = NAMES({0, "6.4V"}, {1, "7.4V"}, {2, "8.0V"}, {3, "9.0V"})})};
static const OledField sh1107_mode  = {OPCODE(FLAG("vertical", "Vertical mode", 0x01))};
static const OledField remap        = {OPCODE(FLAG("remapped", "Segments are remapped", 0x01))};
static const OledField inversion    = {OPCODE(FLAG("inverted", "Inverted", 0x01))};
static const OledField scan         = {OPCODE(FLAG("reversed", "Rows are scanned in reverse", 0x08))};
static const OledField mode         = {PACKED("mode_byte", "Addressing mode", {BYTE("mode", "Mode"), .mask = 0x03, .names = NAMES({0, "horizontal"}, {1, "vertical"}, {2, "page"}, {3, "invalid"})})};
static const OledField fade         = {PACKED("fade_byte", "Fading", {BYTE("fade", "Effect"), .mask = 0x30, .names = NAMES({0, "off"}, {2, "fade_out"}, {3, "blink"})}, {BYTE("fade_interval", "Interval, in steps of 8 frames"), .mask = 0x0F, .brief = "interval"})};
static const OledField pump         = {PACKED("pump_byte", "Charge pump", FLAG("pump", "On", 0x04))};
static const OledField converter    = {PACKED("converter_byte", "DC-DC converter", FLAG("converter", "On", 0x01))};
static const OledField reference    = {PACKED("reference_byte", "Current reference", FLAG("internal", "Internal", 0x10), FLAG("high_current", "30 uA, not 19", 0x20))};
static const OledField clock_rate        = {PACKED("clock_byte", "Clock", {BYTE("oscillator", "Oscillator"), .mask = 0xF0}, {BYTE("divider", "Divider, minus one"), .mask = 0x0F})};
static const OledField precharge    = {PACKED("precharge_byte", "Pre-charge", {BYTE("phase1", "Phase 1"), .mask = 0x0F}, {BYTE("phase2", "Phase 2"), .mask = 0xF0})};
static const OledField com_pins     = {PACKED("com_byte", "COM pins", FLAG("alternating", "Rows alternate between the sides", 0x10), FLAG("swapped", "The sides are swapped", 0x20))};
static const OledField lock         = {PACKED("lock_byte", "Command lock", FLAG("locked", "Locked", 0x04))};
static const OledField direction    = {DIRECTIONS};
static const OledField first_column = {BYTE("first_column", "First column")};
static const OledField last_column  = {BYTE("last_column",  "Last column")};
static const OledField first_page   = {BYTE("first_page",   "First page")};
static const OledField last_page    = {BYTE("last_page",    "Last page")};
static const OledField interval     = {BYTE("interval",     "Code for the frames per step")};
static const OledField step         = {BYTE("step",         "Rows per step")};
static const OledField sideways     = {BYTE("sideways",     "Columns per step")};
static const OledField dummy        = {BYTE("dummy",        "Dummy byte"), .flags = OLED_FIELD_HEX | OLED_FIELD_QUIET};
static const OledField fixed_rows   = {BYTE("fixed_rows",   "Fixed rows")};
static const OledField moving_rows  = {BYTE("moving_rows",  "Moving rows")};
static const OledField contrast     = {BYTE("contrast",     "Contrast")};
static const OledField last_row     = {BYTE("last_row",     "Rows, minus one")};
static const OledField offset       = {BYTE("offset",       "Offset")};
static const OledField line         = {BYTE("line",         "Start line of an SH1107")};
static const OledField zoom         = {FIELD("zoom", "Zoom", OLED_BOOL, 1)};
static const OledField vcomh        = {HEX("vcomh", "VCOMH level"), .brief = "level"};
static const OledField gpio         = {HEX("gpio",  "GPIO mode")};
static const OledField pixels       = {FIELD("pixels", "Pixels", OLED_BYTES, 0)};
static const OledField bytes        = {FIELD("bytes",  "Bytes",  OLED_BYTES, 0)};

/* Derived. */
const OledField ssd1306_controller = {BYTE("controller", "Controller"), .names = NAMES({SSD1306, "ssd1306"}, {SSD1309, "ssd1309"}, {SSD1315, "ssd1315"}, {SH1106, "sh1106"}, {SH1107, "sh1107"},
                                                                                     {SSD1306_FOREIGN, "another controller"}, {SSD1306_ABSENT, "no answer"})};
const OledField ssd1306_reason    = {FIELD("reason", "Why this controller is inferred", OLED_TEXT, 0), .flags = OLED_FIELD_QUIET};
const OledField ssd1306_named     = {FIELD("named", "The controller is named by the preference", OLED_BOOL, 1), .flags = OLED_FIELD_QUIET};
const OledField ssd1306_panel     = {FIELD("panel", "The panel named by the preference", OLED_TEXT, 0), .flags = OLED_FIELD_QUIET};
const OledField ssd1306_rotation  = {FIELD("rotation", "The rotation named by the preference", OLED_UINT, 2), .flags = OLED_FIELD_QUIET};
const OledField ssd1306_at_page   = {BYTE("at_page",   "Page of the first byte"),   .brief = "page"};
const OledField ssd1306_at_column = {BYTE("at_column", "Column of the first byte"), .brief = "column"};
const OledField ssd1306_answered  = {FIELD("acknowledged", "The address is acknowledged", OLED_BOOL, 1)};

#define SETS(r)  .flags = OLED_CHANGES, .code = SSD1306_##r
#define CHANGES  .flags = OLED_CHANGES
#define PAGES    ARG(first_page), ARG(interval), ARG(last_page)
#define COLUMNS  ARG(first_column), ARG(last_column)

const OledSpec ssd1306_messages[SSD1306_MESSAGE_COUNT] = {
    [SSD1306_SET_LOW_COLUMN]        = {MESSAGE("set_low_column",         ARG(low_column)), CHANGES},
    [SSD1306_SET_HIGH_COLUMN]       = {MESSAGE("set_high_column",        ARG(high_column)), CHANGES},
    [SSD1306_SET_ADDRESSING_MODE]   = {MESSAGE("set_addressing_mode",    LIT("\x20"), ARG(mode)), SETS(MODE)},
    [SSD1306_SET_SH1107_MODE]       = {MESSAGE("set_addressing_mode",    ARG(sh1107_mode)), SETS(MODE)},
    [SSD1306_SET_COLUMN_WINDOW]     = {MESSAGE("set_column_window",      LIT("\x21"), ARG_IN(first_column, 0, 127), ARG(last_column)), CHANGES},
    [SSD1306_SET_PAGE_WINDOW]       = {MESSAGE("set_page_window",        LIT("\x22"), ARG(first_page), ARG(last_page)), CHANGES},
    [SSD1306_SET_FADE]              = {MESSAGE("set_fade",               LIT("\x23"), ARG(fade)), SETS(FADE)},
    [SSD1306_SET_UP_SCROLL]         = {MESSAGE("set_up_scroll",          ARG(direction), ARG(dummy), PAGES, COLUMNS), CHANGES},
    [SSD1306_SET_UP_LONG_SCROLL]    = {MESSAGE("set_up_scroll",          ARG(direction), ARG(dummy), PAGES, ARG(dummy), COLUMNS), CHANGES},
    [SSD1306_SET_UP_DIAGONAL]       = {MESSAGE("set_up_diagonal_scroll", ARG(direction), ARG(dummy), PAGES, ARG(step)), CHANGES},
    [SSD1306_SET_UP_LONG_DIAGONAL]  = {MESSAGE("set_up_diagonal_scroll", ARG(direction), ARG(sideways), PAGES, ARG(step), COLUMNS), CHANGES},
    [SSD1306_SHIFT_COLUMN]          = {MESSAGE("shift_one_column",       ARG(direction), ARG(dummy), ARG(first_page), ARG(dummy), ARG(last_page), COLUMNS), CHANGES},
    [SSD1306_SHIFT_LONG_COLUMN]     = {MESSAGE("shift_one_column",       ARG(direction), ARG(dummy), ARG(first_page), ARG(dummy), ARG(last_page), ARG(dummy), COLUMNS), CHANGES},
    [SSD1306_STOP_SCROLL]           = {MESSAGE("stop_scroll",            LIT("\x2E")), SETS(SCROLLING)},
    [SSD1306_START_SCROLL]          = {MESSAGE("start_scroll",           LIT("\x2F")), SETS(SCROLLING)},
    [SSD1306_SET_PUMP_VOLTAGE]      = {MESSAGE("set_pump_voltage",       ARG(voltage))},
    [SSD1306_SET_START_LINE]        = {MESSAGE("set_start_line",         ARG(start_line)), SETS(START_LINE)},
    [SSD1306_SET_CONTRAST]          = {MESSAGE("set_contrast",           LIT("\x81"), ARG(contrast)), SETS(CONTRAST)},
    [SSD1306_SET_CHARGE_PUMP]       = {MESSAGE("set_charge_pump",        LIT("\x8D"), ARG(pump)), SETS(PUMP)},
    [SSD1306_SET_SEGMENT_REMAP]     = {MESSAGE("set_segment_remap",      ARG(remap)), SETS(REMAP)},
    [SSD1306_SET_SCROLL_AREA]       = {MESSAGE("set_scroll_area",        LIT("\xA3"), ARG_IN(fixed_rows, 0, 63), ARG_IN(moving_rows, 0, 127))},
    [SSD1306_SHOW_RAM]              = {MESSAGE("show_ram",               LIT("\xA4")), SETS(ALL_ON)},
    [SSD1306_LIGHT_ALL]             = {MESSAGE("light_all_pixels",       LIT("\xA5")), SETS(ALL_ON)},
    [SSD1306_SET_INVERSION]         = {MESSAGE("set_inversion",          ARG(inversion)), SETS(INVERTED)},
    [SSD1306_SET_MULTIPLEX]         = {MESSAGE("set_multiplex",          LIT("\xA8"), ARG_IN(last_row, 15, 63)), SETS(MULTIPLEX)},
    [SSD1306_SET_SH1106_MULTIPLEX]  = {MESSAGE("set_multiplex",          LIT("\xA8"), ARG_IN(last_row, 0, 63)), SETS(MULTIPLEX)},
    [SSD1306_SET_SH1107_MULTIPLEX]  = {MESSAGE("set_multiplex",          LIT("\xA8"), ARG_IN(last_row, 0, 127)), SETS(MULTIPLEX)},
    [SSD1306_SET_REFERENCE]         = {MESSAGE("set_current_reference",  LIT("\xAD"), ARG(reference))},
    [SSD1306_SET_CONVERTER]         = {MESSAGE("set_converter",          LIT("\xAD"), ARG(converter)), SETS(PUMP)},
    [SSD1306_DISPLAY_OFF]           = {MESSAGE("display_off",            LIT("\xAE")), SETS(POWER)},
    [SSD1306_DISPLAY_ON]            = {MESSAGE("display_on",             LIT("\xAF")), SETS(POWER)},
    [SSD1306_SET_PAGE]              = {MESSAGE("set_page",               ARG(page)), CHANGES},
    [SSD1306_SET_SH1107_PAGE]       = {MESSAGE("set_page",               ARG(page)), CHANGES},
    [SSD1306_SET_SCAN_DIRECTION]    = {MESSAGE("set_scan_direction",     ARG(scan)), SETS(SCAN)},
    [SSD1306_SET_OFFSET]            = {MESSAGE("set_offset",             LIT("\xD3"), ARG(offset)), SETS(OFFSET)},
    [SSD1306_SET_CLOCK]             = {MESSAGE("set_clock",              LIT("\xD5"), ARG(clock_rate)), CHANGES},
    [SSD1306_SET_ZOOM]              = {MESSAGE("set_zoom",               LIT("\xD6"), ARG(zoom)), SETS(ZOOM)},
    [SSD1306_SET_PRECHARGE]         = {MESSAGE("set_precharge",          LIT("\xD9"), ARG(precharge))},
    [SSD1306_SET_COM_PINS]          = {MESSAGE("set_com_pins",           LIT("\xDA"), ARG(com_pins)), SETS(COM_PINS)},
    [SSD1306_SET_VCOMH]             = {MESSAGE("set_vcomh",              LIT("\xDB"), ARG(vcomh))},
    [SSD1306_SET_GPIO]              = {MESSAGE("set_gpio",               LIT("\xDC"), ARG(gpio))},
    [SSD1306_SET_SH1107_START_LINE] = {MESSAGE("set_start_line",         LIT("\xDC"), ARG_IN(line, 0, 127)), SETS(START_LINE)},
    [SSD1306_BEGIN_MODIFY]          = {MESSAGE("begin_read_modify_write", LIT("\xE0")), CHANGES},
    [SSD1306_NOP]                   = {MESSAGE("nop",                    LIT("\xE3"))},
    [SSD1306_END_MODIFY]            = {MESSAGE("end_read_modify_write",  LIT("\xEE")), CHANGES},
    [SSD1306_SET_LOCK]              = {MESSAGE("set_command_lock",       LIT("\xFD"), ARG(lock)), SETS(LOCK)},

    [SSD1306_UNKNOWN]               = {MESSAGE("unknown",                ARG(opcode)), .flags = OLED_NOT_UNDERSTOOD},
    [SSD1306_WRITE_DATA]            = {MESSAGE("write_data",             REST(pixels)), CHANGES},
    [SSD1306_READ_DATA]             = {MESSAGE("read_data",              REST(pixels)), .flags = OLED_FROM_DISPLAY | OLED_CHANGES},
    [SSD1306_READ_STATUS]           = {MESSAGE("read_status",            REST(bytes)), .flags = OLED_FROM_DISPLAY},
    [SSD1306_RESET]                 = {"reset", EMPTY, CHANGES},

    /* For any address. */
    [SSD1306_PROBE]                 = {"probe", .layout = EMPTY},
    [SSD1306_WRITE]                 = {MESSAGE("write",                  REST(bytes))},
    [SSD1306_READ]                  = {MESSAGE("read",                   REST(bytes)), .flags = OLED_FROM_DISPLAY},
};

enum { C06 = 1 << SSD1306, C09 = 1 << SSD1309, C15 = 1 << SSD1315, H6 = 1 << SH1106, H7 = 1 << SH1107, SSD = C06 | C09 | C15, ALL = SSD | H6 | H7 };

/* 23, AD and D6 are not in the SSD1306's first datasheet, but working libraries send them to it. */
static const struct {
    uint8_t first, last, controllers;
} opcodes[SSD1306_COMMAND_COUNT] = {
    [SSD1306_SET_LOW_COLUMN]        = {0x00, 0x0F, ALL},
    [SSD1306_SET_HIGH_COLUMN]       = {0x10, 0x1F, ALL},
    [SSD1306_SET_ADDRESSING_MODE]   = {0x20, 0x20, SSD},
    [SSD1306_SET_SH1107_MODE]       = {0x20, 0x21, H7},
    [SSD1306_SET_COLUMN_WINDOW]     = {0x21, 0x21, SSD},
    [SSD1306_SET_PAGE_WINDOW]       = {0x22, 0x22, SSD},
    [SSD1306_SET_FADE]              = {0x23, 0x23, C06 | C15},
    [SSD1306_SET_UP_SCROLL]         = {0x26, 0x27, C06 | C15},
    [SSD1306_SET_UP_LONG_SCROLL]    = {0x26, 0x27, C09},
    [SSD1306_SET_UP_DIAGONAL]       = {0x29, 0x2A, C06},
    [SSD1306_SET_UP_LONG_DIAGONAL]  = {0x29, 0x2A, C09 | C15},
    [SSD1306_SHIFT_COLUMN]          = {0x2C, 0x2D, C15},
    [SSD1306_SHIFT_LONG_COLUMN]     = {0x2C, 0x2D, C09},
    [SSD1306_STOP_SCROLL]           = {0x2E, 0x2E, SSD},
    [SSD1306_START_SCROLL]          = {0x2F, 0x2F, SSD},
    [SSD1306_SET_PUMP_VOLTAGE]      = {0x30, 0x33, H6},
    [SSD1306_SET_START_LINE]        = {0x40, 0x7F, SSD | H6},
    [SSD1306_SET_CONTRAST]          = {0x81, 0x81, ALL},
    [SSD1306_SET_CHARGE_PUMP]       = {0x8D, 0x8D, C06 | C15},
    [SSD1306_SET_SEGMENT_REMAP]     = {0xA0, 0xA1, ALL},
    [SSD1306_SET_SCROLL_AREA]       = {0xA3, 0xA3, SSD},
    [SSD1306_SHOW_RAM]              = {0xA4, 0xA4, ALL},
    [SSD1306_LIGHT_ALL]             = {0xA5, 0xA5, ALL},
    [SSD1306_SET_INVERSION]         = {0xA6, 0xA7, ALL},
    [SSD1306_SET_MULTIPLEX]         = {0xA8, 0xA8, SSD},
    [SSD1306_SET_SH1106_MULTIPLEX]  = {0xA8, 0xA8, H6},
    [SSD1306_SET_SH1107_MULTIPLEX]  = {0xA8, 0xA8, H7},
    [SSD1306_SET_REFERENCE]         = {0xAD, 0xAD, C06 | C15},
    [SSD1306_SET_CONVERTER]         = {0xAD, 0xAD, H6 | H7},
    [SSD1306_DISPLAY_OFF]           = {0xAE, 0xAE, ALL},
    [SSD1306_DISPLAY_ON]            = {0xAF, 0xAF, ALL},
    [SSD1306_SET_PAGE]              = {0xB0, 0xB7, SSD | H6},
    [SSD1306_SET_SH1107_PAGE]       = {0xB0, 0xBF, H7},
    [SSD1306_SET_SCAN_DIRECTION]    = {0xC0, 0xCF, ALL},
    [SSD1306_SET_OFFSET]            = {0xD3, 0xD3, ALL},
    [SSD1306_SET_CLOCK]             = {0xD5, 0xD5, ALL},
    [SSD1306_SET_ZOOM]              = {0xD6, 0xD6, C06 | C15},
    [SSD1306_SET_PRECHARGE]         = {0xD9, 0xD9, ALL},
    [SSD1306_SET_COM_PINS]          = {0xDA, 0xDA, SSD | H6},
    [SSD1306_SET_VCOMH]             = {0xDB, 0xDB, ALL},
    [SSD1306_SET_GPIO]              = {0xDC, 0xDC, C09},
    [SSD1306_SET_SH1107_START_LINE] = {0xDC, 0xDC, H7},
    [SSD1306_BEGIN_MODIFY]          = {0xE0, 0xE0, H6 | H7},
    [SSD1306_NOP]                   = {0xE3, 0xE3, ALL},
    [SSD1306_END_MODIFY]            = {0xEE, 0xEE, H6 | H7},
    [SSD1306_SET_LOCK]              = {0xFD, 0xFD, C09},
};
// clang-format on

unsigned ssd1306_command(Ssd1306Type controller, uint8_t byte)
{
    unsigned row = 0;
    while (row < SSD1306_COMMAND_COUNT &&
           !(byte >= opcodes[row].first && byte <= opcodes[row].last &&
             opcodes[row].controllers >> controller & 1))
        row++;
    return row;
}

unsigned ssd1306_any_command(uint8_t byte)
{
    unsigned row = SSD1306_UNKNOWN;
    for (Ssd1306Type controller = SSD1306; controller <= SH1107 && row == SSD1306_UNKNOWN;
         controller++)
        row = ssd1306_command(controller, byte);
    return row;
}
