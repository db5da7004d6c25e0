/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "protocols/ssd1306/rules.h"

#include "protocols/ssd1306/faults.h"

#include <string.h>

/* No host sets the same half of the column twice in a row, but blank pixels do that. */
#define MANY_POINTLESS 16
#define WIRE_BUFFER 32 /* of Arduino, with the control byte */
#define SMALLEST_PANEL (96 * 16 / 8)
#define CUT_PAGES 4
#define ALTERNATING 0x10

void ssd1306_rules_start(Ssd1306Rules *rules, Ssd1306Type controller, Ssd1306Named named)
{
    rules->named = named;
    rules->last_row = SSD1306_MESSAGE_COUNT;
    ssd1306_chip_become(&rules->chip, controller ? controller : SSD1306);
}

unsigned ssd1306_rules_frame(Ssd1306Rules *rules, const uint8_t *bytes, uint32_t len)
{
    if (rules->named.controller)
        return ssd1306_command(rules->chip.controller, bytes[0]);
    return ssd1306_infer_command(&rules->inference, &rules->chip, bytes, len);
}

static char *controller_name(const Ssd1306Rules *rules)
{
    return g_ascii_strup(oled_value_name(&ssd1306_controller, rules->chip.controller), -1);
}

/* Working libraries send these to chips that lack them, where they do no harm. */
static bool is_harmless(uint8_t opcode)
{
    return opcode == 0x20 || opcode == 0x2E || opcode == 0x8D || opcode == 0xDA || opcode == 0xAD ||
           (opcode >= 0x30 && opcode <= 0x33);
}

static void check_opcode(const Ssd1306Rules *rules, OledMessage *message)
{
    uint8_t opcode = message->data[0];
    unsigned meant = ssd1306_any_command(opcode);
    g_autofree char *name = controller_name(rules);
    if (meant == SSD1306_UNKNOWN || !rules->named.controller)
        oled_add_fault(message, &oled_faults[OLED_FAULT_UNKNOWN_OPCODE], "Unknown opcode 0x%02x",
                       opcode);
    else if (!is_harmless(opcode))
        oled_add_fault(message, SSD1306_FAULT(WRONG_CONTROLLER),
                       "The host sends %02X, %s, which an %s does not have", opcode,
                       ssd1306_messages[meant].name, name);
}

static void check_values(OledMessage *message)
{
    unsigned row = ssd1306_row(message);
    uint8_t last = message->data[message->len - 1];
    const OledFault *range = &oled_faults[OLED_FAULT_RANGE];
    oled_check_ranges(message);
    if (row == SSD1306_SET_ADDRESSING_MODE && (last & 3) == 3)
        oled_add_fault(message, range, "mode 3 does not exist");
    if (row == SSD1306_SET_PRECHARGE && (!(last & 0x0F) || !(last & 0xF0)))
        oled_add_fault(message, range, "a phase of 0 is invalid")->harmless = true;
    /* Only 7 bits count, so FF is 127. */
    if (row == SSD1306_SET_COLUMN_WINDOW && last > 127 && last != 0xFF)
        oled_add_fault(message, range, "last_column %u is outside 0 to 127, and counts as %u", last,
                       last & 0x7F);
}

static bool is_wire_sized(uint32_t len)
{
    return len >= WIRE_BUFFER - 2 && len <= WIRE_BUFFER;
}

/* Some hosts use the window as a cursor, and never fill it. They do not start in the corner each
 * time, and they have cleared the screen before. */
static void end_refresh(Ssd1306Rules *rules, OledMessage *message)
{
    Ssd1306Refresh refresh = rules->refresh;
    rules->refresh = (Ssd1306Refresh){0};
    if (!refresh.bytes || !refresh.from_corner || refresh.size < SMALLEST_PANEL)
        return;
    rules->filled |= refresh.bytes >= refresh.size || rules->sent >= refresh.size + refresh.bytes;
    if (rules->filled)
        return;
    uint32_t short_by = refresh.size - refresh.bytes;
    if (is_wire_sized(refresh.longest) || short_by == rules->short_by) {
        rules->sent = 0;
        oled_add_fault(message, SSD1306_FAULT(CUT_WRITES),
                       "The window holds %u bytes, but the refresh before this had only %u, in "
                       "writes of at most %u",
                       refresh.size, refresh.bytes, refresh.longest);
    }
    rules->short_by = short_by;
}

static void end_page(Ssd1306Rules *rules, OledMessage *message)
{
    const Ssd1306Chip *chip = &rules->chip;
    bool cut = is_wire_sized(rules->run) && chip->sent.end - chip->sent.first == (int)rules->run &&
               !chip->windowed;
    rules->cut_pages = cut ? rules->cut_pages + 1 : 0;
    if (rules->cut_pages >= CUT_PAGES && chip->pages >= CUT_PAGES && rules->run_start <= 2)
        oled_add_fault(message, SSD1306_FAULT(CUT_WRITES), "Each page gets only its first %u bytes",
                       rules->run);
}

static void check_flood(Ssd1306Rules *rules, OledMessage *message)
{
    unsigned row = ssd1306_row(message);
    rules->pointless +=
        row == SSD1306_UNKNOWN || (row <= SSD1306_SET_HIGH_COLUMN && row == rules->last_row);
    if (rules->pointless == MANY_POINTLESS) {
        rules->pointless++;
        rules->inference.settled = true;
        oled_add_fault(message, SSD1306_FAULT(DATA_AS_COMMANDS),
                       message->flags & OLED_HAS_DEVICE
                           ? "Bytes that look like pixels follow the control byte for commands"
                           : "D/C stays low for bytes that look like pixels");
    }
}

static void observe_command(Ssd1306Rules *rules, OledMessage *message)
{
    Ssd1306Chip *chip = &rules->chip;
    unsigned row = ssd1306_row(message);
    if (row == SSD1306_UNKNOWN)
        check_opcode(rules, message);
    else
        check_values(message);
    check_flood(rules, message);
    /* A capture that starts inside "21 00 7F" would else move the picture by a row for good. */
    if (row == SSD1306_SET_START_LINE && rules->last_row == SSD1306_SET_LOW_COLUMN &&
        !chip->addressed && (message->data[0] & 0x0F) == 0x0F)
        message->flags |= OLED_NO_EFFECT;
    if (row == SSD1306_SET_COLUMN_WINDOW || row == SSD1306_SET_PAGE_WINDOW)
        end_refresh(rules, message);
    else if (message->spec->code == SSD1306_MULTIPLEX) /* the host has started again */
        rules->refresh = (Ssd1306Refresh){0};
    if (rules->inference.after_address && rules->run)
        end_page(rules, message);
    if (rules->inference.after_address)
        rules->run = rules->said_overrun = 0;
    rules->commanded = true;
    ssd1306_chip_obey(chip, message);
}

static void check_panel(Ssd1306Rules *rules, OledMessage *message)
{
    const Ssd1306Chip *chip = &rules->chip;
    const Ssd1306Panel *named = rules->named.panel;
    Ssd1306Panel meant = ssd1306_panel_infer(chip);
    Ssd1306Panel panel = named ? *named : meant;
    bool shown = named || (chip->sent.end - chip->sent.first > 96 && meant.name);
    if (rules->said_panel || !chip->initialised || !shown)
        return;
    bool sh1106_middle = chip->controller == SH1106 && panel.height == 32;
    if (meant.height != panel.height &&
        !(panel.width == 64 && panel.height == 32 && meant.height == 48))
        oled_add_fault(message, SSD1306_FAULT(WRONG_PANEL),
                       "The host has set up %u rows, but the panel is %s", meant.height,
                       panel.name);
    else if (panel.com_pins && !sh1106_middle && (chip->panel_pins ^ panel.com_pins) & ALTERNATING)
        oled_add_fault(message, SSD1306_FAULT(COM_PINS),
                       "The COM pins are set as by DA %02X, but a %s panel usually needs DA %02X",
                       chip->panel_pins, panel.name, panel.com_pins);
    else
        return;
    rules->said_panel = true;
}

/* Pixels are unlikely to hold the setting of the pump or of the clock, and of the rows too. */
static void check_opening(Ssd1306Rules *rules, OledMessage *message)
{
    uint32_t len = MIN(message->len, sizeof rules->opening - rules->opening_len);
    if (rules->commanded || !len)
        return;
    memcpy(rules->opening + rules->opening_len, message->data, len);
    rules->opening_len += len;
    const uint8_t *rows = memchr(rules->opening, 0xA8, rules->opening_len - 1);
    bool sets_up = memchr(rules->opening, 0x8D, rules->opening_len) ||
                   memchr(rules->opening, 0xD5, rules->opening_len);
    if (!rows || (rows[1] & 0x87) != 0x07 || !sets_up ||
        !memchr(rules->opening, 0xAE, rules->opening_len))
        return;
    rules->commanded = true;
    oled_add_fault(message, SSD1306_FAULT(COMMANDS_AS_DATA),
                   message->flags & OLED_HAS_DEVICE ? "The init follows the control byte for pixels"
                                                    : "D/C is high during the init");
}

static void count_refresh(Ssd1306Rules *rules, uint32_t len)
{
    const Ssd1306Chip *chip = &rules->chip;
    Ssd1306Refresh *refresh = &rules->refresh;
    int pages = MIN(chip->last_page + 1, (ssd1306_chip_rows(chip) + 7) / 8);
    if (!refresh->bytes) {
        refresh->from_corner = chip->windowed && !chip->page &&
                               chip->column == chip->first_column && chip->column <= 32 &&
                               ssd1306_chip_mode(chip) != SSD1306_PAGED;
        refresh->size = (uint32_t)MAX((chip->last_column - chip->first_column + 1) * pages, 0);
        /* Without the init, the panel may have only half of the rows. */
        refresh->size = chip->initialised ? refresh->size : refresh->size / 2;
    }
    refresh->bytes += len;
    refresh->longest = MAX(refresh->longest, len);
    rules->sent += len;
}

static void observe_data(Ssd1306Rules *rules, OledMessage *message)
{
    Ssd1306Chip *chip = &rules->chip;
    check_opening(rules, message);
    /* Any SPI display could be sent these bytes, unless they are just one of our screens. */
    bool unplaced = !chip->addressed && !(message->flags & OLED_HAS_DEVICE) &&
                    message->len != 512 && message->len != 1024;
    if (unplaced || ssd1306_chip_is(chip, SSD1306_LOCK)) {
        message->flags |= OLED_NO_EFFECT;
        return;
    }
    rules->run_start = rules->run ? rules->run_start : chip->column;
    rules->run += message->len;
    rules->pointless = 0;
    if (!rules->named.controller)
        ssd1306_infer_from_data(&rules->inference, chip, rules->run_start, rules->run);
    if (chip->addressed) {
        oled_add_value(message, &ssd1306_at_page, chip->page);
        oled_add_value(message, &ssd1306_at_column, chip->column);
    }
    if (ssd1306_chip_is(chip, SSD1306_SCROLLING))
        oled_add_fault(
            message, SSD1306_FAULT(WRITE_WHILE_SCROLLING),
            "The host writes pixels after 2F has started a scroll, with no 2E before them");
    if (ssd1306_chip_mode(chip) == SSD1306_PAGED && rules->run > SSD1306_MAX_COLUMNS &&
        !rules->said_overrun) {
        rules->said_overrun = true;
        oled_add_fault(message, SSD1306_FAULT(PAGE_OVERRUN),
                       "The display is in page mode, but the host writes %u bytes to page %u with "
                       "no new address",
                       rules->run, chip->page);
    }
    count_refresh(rules, message->len);
    for (uint32_t i = 0; i < message->len; i++)
        ssd1306_chip_advance(chip, message->data[i]);
    check_panel(rules, message);
}

/* The model has no other way to learn these. */
static void inform(Ssd1306Rules *rules, OledMessage *message)
{
    if (!rules->introduced && rules->named.controller)
        oled_add_value(message, &ssd1306_named, true);
    if (!rules->introduced && rules->named.panel)
        oled_add_text(message, &ssd1306_panel, rules->named.panel->name);
    if (!rules->introduced && rules->named.rotation)
        oled_add_value(message, &ssd1306_rotation, (uint32_t)rules->named.rotation);
    if (rules->inference.reason)
        oled_add_text(message, &ssd1306_reason, rules->inference.reason);
    message->flags |= !rules->introduced || rules->inference.reason ? OLED_INFORMS : 0;
    rules->introduced = true;
    rules->inference.reason = NULL;
}

void ssd1306_rules_observe(Ssd1306Rules *rules, OledMessage *message)
{
    unsigned row = message->spec ? ssd1306_row(message) : SSD1306_MESSAGE_COUNT;
    if (ssd1306_is_foreign(&rules->inference, &rules->chip, message) && !rules->named.controller) {
        rules->foreign = true;
        message->device_type = SSD1306_FOREIGN;
        oled_add_fault(message, SSD1306_FAULT(OTHER_DISPLAY),
                       "These commands are for another kind of display than the SSD1306 family");
        return;
    }
    if (row == SSD1306_WRITE_DATA)
        observe_data(rules, message);
    else if (row <= SSD1306_UNKNOWN)
        observe_command(rules, message);
    else if (message->spec)
        ssd1306_chip_obey(&rules->chip, message);
    rules->last_row = row;
    message->device_type = rules->chip.controller;
    if (message->spec && message->dir == OLED_HOST)
        inform(rules, message);
}
