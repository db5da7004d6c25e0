/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "protocols/ssd1306/panel.h"

#include <string.h>

#define ALTERNATING 0x10
#define SWAPPED 0x20
#define SH1106_MARGIN 2 /* its RAM has two more columns on each side */

/* Of two with the same height, the first that holds the picture is inferred. */
const Ssd1306Panel ssd1306_panels[] = {
    {"128x64", 128, 64, 0, 0x12}, {"64x32", 64, 32, 32, 0x12}, {"128x32", 128, 32, 0, 0x02},
    {"96x16", 96, 16, 0, 0x02},   {"64x48", 64, 48, 32, 0x12}, {"72x40", 72, 40, 28, 0x12},
    {"96x40", 96, 40, 0, 0x12},   {"96x39", 96, 39, 0, 0x12},  {"64x128", 64, 128, 32, 0},
    {"80x128", 80, 128, 24, 0},   {"128x128", 128, 128, 0, 0}, {NULL, 0, 0, 0, 0},
};

const Ssd1306Panel *ssd1306_panel_find(const char *name)
{
    for (const Ssd1306Panel *panel = ssd1306_panels; panel->name; panel++)
        if (g_ascii_strcasecmp(panel->name, name) == 0)
            return panel;
    return NULL;
}

static int span_width(Ssd1306Span span)
{
    return span.end - span.first;
}

/* The offset of 60 is what puts 64 columns on the middle of an SH1107's 128 lines. */
static Ssd1306Panel infer_sh1107(const Ssd1306Chip *chip)
{
    if (chip->panel_rows == 64 || (chip->panel_offset == 0x60 && chip->lit.end <= 64))
        return *ssd1306_panel_find("64x128");
    return *ssd1306_panel_find(chip->panel_rows == 80 ? "80x128" : "128x128");
}

Ssd1306Panel ssd1306_panel_infer(const Ssd1306Chip *chip)
{
    if (chip->controller == SH1107)
        return infer_sh1107(chip);
    int rows = chip->panel_rows;
    if (rows == 48 && chip->refreshed && chip->pages == 4) /* as u8g2 drives some 64x32 */
        rows = 32;
    for (const Ssd1306Panel *panel = ssd1306_panels; panel->name; panel++) {
        /* Many hosts clear all of the RAM, so only lit pixels rule a narrow panel out. But a
         * 128x32 is far commoner than a 64x32. */
        bool holds = panel->width == 128 || span_width(chip->lit) <= panel->width;
        if (rows == 32 && panel->width < 128)
            holds = chip->panel_pins & ALTERNATING && chip->written &&
                    span_width(chip->sent) <= panel->width && chip->sent.first >= panel->first;
        if (panel->height == rows && holds)
            return *panel;
    }
    return (Ssd1306Panel){NULL, 128, (uint8_t)rows, 0, chip->panel_pins};
}

/* The SSD1306's datasheet, table 10-3. */
static int pin_at(uint8_t com_pins, int position)
{
    int pin = com_pins & ALTERNATING ? position / 2 + position % 2 * 32 : position;
    return com_pins & SWAPPED ? (pin + 32) % 64 : pin;
}

static int position_of(uint8_t com_pins, int pin)
{
    pin = com_pins & SWAPPED ? (pin + 32) % 64 : pin;
    return com_pins & ALTERNATING ? pin % 32 * 2 + pin / 32 : pin;
}

/* The line of the RAM that a scan position shows. Tables 10-1 and 10-2. */
static int16_t line_at(const Ssd1306Chip *chip, int position)
{
    int lines = ssd1306_chip_lines(chip);
    int rows = ssd1306_chip_rows(chip);
    int scanned = ssd1306_chip_is(chip, SSD1306_SCAN) ? rows - 1 - position + lines : position;
    int row = (scanned + chip->registers[SSD1306_OFFSET]) % lines;
    if (row >= rows)
        return SSD1306_DARK;
    row = ssd1306_chip_is(chip, SSD1306_ZOOM) ? row / 2 : row;
    return (int16_t)((row + chip->registers[SSD1306_START_LINE]) % lines);
}

/* The first scan position of a panel on which the host's init shows `count` lines from `first`. */
static int meant_position(const Ssd1306Chip *chip, int first, int count)
{
    int lines = ssd1306_chip_lines(chip);
    int offset = chip->panel_offset % lines;
    int position =
        chip->panel_reversed ? chip->panel_rows + offset - first - count : first - offset;
    return (position + 2 * lines) % lines;
}

static void lay_out_sh1107(Ssd1306Glass *glass, const Ssd1306Chip *chip, Ssd1306Named named,
                           Ssd1306Panel panel)
{
    int first = panel.com_pins ? 0 : panel.first;
    if (!named.panel) /* some 128x128 modules begin at column 96 */
        first = meant_position(chip, panel.width == 128 && chip->start == 96 ? 96 : 0, panel.width);
    for (int x = 0; x < glass->width; x++)
        glass->columns[x] = line_at(chip, (first + x) % 128);
    for (int y = 0; y < glass->height; y++)
        glass->rows[y] = (int16_t)(ssd1306_chip_is(chip, SSD1306_REMAP) ? 127 - y : y);
}

/* Libraries disagree on where narrow panels begin, so we follow the host, unless the user has said
 * what is attached. For the 96x16 even that does not settle it. */
static int first_segment(const Ssd1306Chip *chip, Ssd1306Named named, Ssd1306Panel panel)
{
    int first =
        (panel.com_pins ? panel.first : 0) + (chip->controller == SH1106 ? SH1106_MARGIN : 0);
    Ssd1306Span span = span_width(chip->sent) <= panel.width ? chip->sent : chip->lit;
    if (named.controller && panel.width == 128)
        return first;
    bool settled = named.controller && named.panel && panel.height != 16;
    if (!span.end || span_width(span) > panel.width || settled)
        return first;
    return CLAMP(first, span.end - panel.width, span.first);
}

static void lay_out_rows(Ssd1306Glass *glass, const Ssd1306Chip *chip, Ssd1306Named named,
                         Ssd1306Panel panel)
{
    uint8_t wired = named.panel ? panel.com_pins : chip->panel_pins;
    int height = MIN(glass->height, 64);
    int first = named.panel || chip->panel_rows == 64 ? 0 : meant_position(chip, 0, height);
    if (named.panel && chip->controller == SH1106 && height == 32) { /* it has the middle lines */
        first = 16;
        wired = 0x12;
    }
    for (int y = 0; y < glass->height; y++) {
        int pin = pin_at(wired, (first + height - 1 - y + 64) % 64);
        glass->rows[y] =
            (int16_t)(y < height
                          ? line_at(chip, position_of(chip->registers[SSD1306_COM_PINS], pin))
                          : SSD1306_DARK);
    }
}

void ssd1306_glass_lay_out(Ssd1306Glass *glass, const Ssd1306Chip *chip, Ssd1306Named named)
{
    Ssd1306Panel panel = named.panel ? *named.panel : ssd1306_panel_infer(chip);
    memset(glass, 0, sizeof *glass);
    glass->width = panel.width;
    glass->height = panel.height;
    if (chip->controller == SH1107) {
        lay_out_sh1107(glass, chip, named, panel);
        return;
    }
    int first = first_segment(chip, named, panel);
    for (int x = 0; x < glass->width; x++)
        glass->columns[x] =
            (int16_t)(chip->controller == SH1106 ? ssd1306_chip_segment(chip, first + x)
                                                 : first + x);
    lay_out_rows(glass, chip, named, panel);
}
