/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "protocols/ssd1306/chip.h"

#define FEWEST_ROWS 16 /* of the SSD chips, which ignore less */

/* The registers that the capture has not set. After an init they hold their reset values. Without
 * one, we assume a usual module that is on and upright. */
static void fill_in(Ssd1306Chip *chip)
{
    bool late = !chip->initialised;
    bool flipped = late && chip->controller != SH1107;
    bool sino_wealth = ssd1306_is_sino_wealth(chip->controller);
    const uint8_t values[SSD1306_REGISTERS] = {
        [SSD1306_MODE] = late || sino_wealth ? 0 : SSD1306_PAGED,
        [SSD1306_CONTRAST] = sino_wealth ? 0x80 : 0x7F,
        [SSD1306_PUMP] = late || sino_wealth ? 0x14 : 0x10,
        [SSD1306_REMAP] = flipped ? 0xA1 : 0xA0,
        [SSD1306_MULTIPLEX] = (uint8_t)(ssd1306_chip_lines(chip) - 1),
        [SSD1306_POWER] = late ? 0xAF : 0xAE,
        [SSD1306_SCAN] = flipped ? 0xC8 : 0xC0,
        [SSD1306_COM_PINS] = 0x12,
    };
    for (int i = 0; i < SSD1306_REGISTERS; i++)
        chip->registers[i] = chip->given >> i & 1 ? chip->registers[i] : values[i];
}

/* An init sets the panel up while it is dark or empty. Later changes are effects on that panel. */
static void note_panel(Ssd1306Chip *chip)
{
    if (chip->written && ssd1306_chip_is(chip, SSD1306_POWER) && chip->panel_rows)
        return;
    chip->panel_rows = (uint8_t)ssd1306_chip_rows(chip);
    chip->panel_offset = chip->registers[SSD1306_OFFSET];
    chip->panel_pins = chip->registers[SSD1306_COM_PINS];
    chip->panel_reversed = ssd1306_chip_is(chip, SSD1306_SCAN);
}

static void open_window(Ssd1306Chip *chip)
{
    chip->first_column = chip->first_page = 0;
    chip->last_column = 127;
    chip->last_page = 7;
}

void ssd1306_chip_become(Ssd1306Chip *chip, Ssd1306Type controller)
{
    if (!chip->controller)
        open_window(chip);
    chip->controller = controller;
    chip->page %= ssd1306_chip_lines(chip) / 8;
    chip->panel_rows = 0;
    fill_in(chip);
    note_panel(chip);
}

Ssd1306Mode ssd1306_chip_mode(const Ssd1306Chip *chip)
{
    uint8_t mode = chip->registers[SSD1306_MODE];
    if (ssd1306_is_sino_wealth(chip->controller))
        return chip->controller == SH1107 && mode == 0x21 ? SSD1306_VERTICAL : SSD1306_PAGED;
    return MIN(mode & 3, SSD1306_PAGED);
}

/* The register has either 8D's argument, or AD's, which begins with 8. */
bool ssd1306_chip_has_pump(const Ssd1306Chip *chip)
{
    uint8_t pump = chip->registers[SSD1306_PUMP];
    return pump >> 4 == 8 ? pump & 1 : pump & 4;
}

int ssd1306_chip_segment(const Ssd1306Chip *chip, int column)
{
    bool upright = chip->controller == SH1107 || ssd1306_chip_is(chip, SSD1306_REMAP);
    return upright ? column : ssd1306_chip_columns(chip) - 1 - column;
}

static void step(Ssd1306Chip *chip)
{
    Ssd1306Mode mode = ssd1306_chip_mode(chip);
    if (mode == SSD1306_PAGED) {
        chip->column = chip->column + 1 >= ssd1306_chip_columns(chip) ? 0 : chip->column + 1;
        return;
    }
    if (chip->controller == SH1107) {
        chip->page = (chip->page + 1) % SSD1306_MAX_PAGES;
        return;
    }
    bool last_column = chip->column == chip->last_column || chip->column >= 127;
    bool last_page = chip->page == chip->last_page || chip->page >= 7;
    if (mode == SSD1306_HORIZONTAL || last_page)
        chip->column = last_column ? chip->first_column : chip->column + 1;
    if (mode == SSD1306_VERTICAL || last_column)
        chip->page = last_page ? chip->first_page : chip->page + 1;
}

static void widen(Ssd1306Span *span, int segment)
{
    span->first = (uint8_t)(span->end ? MIN(span->first, segment) : segment);
    span->end = (uint8_t)MAX(span->end, segment + 1);
}

void ssd1306_chip_advance(Ssd1306Chip *chip, uint8_t byte)
{
    if (chip->column < ssd1306_chip_columns(chip)) {
        widen(&chip->sent, ssd1306_chip_segment(chip, chip->column));
        if (byte)
            widen(&chip->lit, ssd1306_chip_segment(chip, chip->column));
    }
    chip->start = chip->written ? chip->start : chip->column;
    chip->refreshed |= chip->page == 0 && chip->pages > 1;
    chip->pages = MAX(chip->pages, chip->page + 1);
    chip->written = true;
    chip->reading = false;
    step(chip);
}

static bool set_pointer(Ssd1306Chip *chip, unsigned row, const uint8_t *data)
{
    uint8_t columns = chip->controller == SH1106 ? 0xFF : 0x7F;
    switch (row) {
    case SSD1306_SET_LOW_COLUMN:
        chip->column = (chip->column & 0xF0) | (data[0] & 0x0F);
        return true;
    case SSD1306_SET_HIGH_COLUMN:
        chip->column = ((chip->column & 0x0F) | data[0] << 4) & columns;
        return true;
    case SSD1306_SET_PAGE:
    case SSD1306_SET_SH1107_PAGE:
        chip->page = (data[0] & 0x0F) % (ssd1306_chip_lines(chip) / 8);
        return chip->addressed = true;
    case SSD1306_SET_COLUMN_WINDOW:
        chip->column = chip->first_column = data[1] & 0x7F;
        chip->last_column = data[2] & 0x7F;
        return chip->addressed = chip->windowed = true;
    case SSD1306_SET_PAGE_WINDOW:
        chip->page = chip->first_page = data[1] & 7;
        chip->last_page = data[2] & 7;
        return chip->addressed = chip->windowed = true;
    default:
        return false;
    }
}

/* Only an init has these. AE and AF alone may as well end a sleep. */
static bool begins_init(const Ssd1306Chip *chip, unsigned row, Ssd1306Register which)
{
    bool sets_up = which == SSD1306_MULTIPLEX || which == SSD1306_COM_PINS ||
                   which == SSD1306_MODE || row == SSD1306_SET_CLOCK;
    return !chip->written &&
           (which == SSD1306_PUMP || (sets_up && !ssd1306_chip_is(chip, SSD1306_POWER)));
}

static void read_ram(Ssd1306Chip *chip, uint32_t len)
{
    for (uint32_t i = !chip->reading; i < len && !chip->modifying; i++)
        step(chip);
    chip->reading = true;
}

static void reset(Ssd1306Chip *chip)
{
    chip->given = chip->column = chip->page = 0;
    chip->initialised = chip->addressed = true;
    chip->modifying = false;
    open_window(chip);
    fill_in(chip);
}

void ssd1306_chip_obey(Ssd1306Chip *chip, const OledMessage *message)
{
    unsigned row = ssd1306_row(message);
    Ssd1306Register which = message->spec->code;
    uint8_t value = message->len ? message->data[message->len - 1] : 0;
    if (row == SSD1306_RESET)
        reset(chip);
    if (message->flags & OLED_NO_EFFECT ||
        (ssd1306_chip_is(chip, SSD1306_LOCK) && which != SSD1306_LOCK) ||
        (row == SSD1306_SET_MULTIPLEX && value % 64 + 1 < FEWEST_ROWS))
        return;
    if (set_pointer(chip, row, message->data))
        chip->reading = false;
    if (row == SSD1306_READ_DATA)
        read_ram(chip, message->len);
    if (row == SSD1306_BEGIN_MODIFY)
        chip->saved_column = chip->column;
    if (row == SSD1306_END_MODIFY && chip->modifying)
        chip->column = chip->saved_column;
    chip->modifying = row == SSD1306_BEGIN_MODIFY || (chip->modifying && row != SSD1306_END_MODIFY);
    if (which) {
        chip->registers[which] = value;
        chip->given |= 1U << which;
    }
    if (!chip->initialised && begins_init(chip, row, which)) {
        chip->initialised = chip->addressed = true;
        fill_in(chip);
    }
    if (which || row == SSD1306_SET_CLOCK)
        note_panel(chip);
}
