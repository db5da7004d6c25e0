/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "protocols/ssd1306/inference.h"

#include <string.h>

/* One odd command is a host's mistake, or the rest of a command from before the capture. */
#define FOREIGN 3
#define MOST_ARGUMENTS 4 /* that TFTs mostly take as data */
#define START_SCROLL 0x2F

static void conclude(Ssd1306Inference *inference, Ssd1306Chip *chip, Ssd1306Type controller,
                     const char *reason, bool certain)
{
    inference->certain |= certain;
    if (chip->controller == controller)
        return;
    inference->reason = reason;
    ssd1306_chip_become(chip, controller);
}

static bool needs_argument_to_tell(uint8_t opcode)
{
    return opcode == 0x20 || opcode == 0x8D || opcode == 0xA8 || opcode == 0xAD || opcode == 0xD5 ||
           opcode == 0xDB;
}

static const char *sh1107_clue(const Ssd1306Chip *chip, uint8_t opcode, uint8_t next)
{
    if (opcode == 0xDC && chip->controller != SSD1309)
        return "the host sends DC";
    if (opcode == 0x20 && next >= 0x20)
        return "the host sends 20 without an argument";
    if (opcode == 0xA8 && next > 0x3F && next < 0x80 && !chip->windowed)
        return "the host sets more than 64 rows";
    return opcode >= 0xB8 && opcode <= 0xBF && !chip->initialised
               ? "the host uses more than 8 pages"
               : NULL;
}

static void take_clues(Ssd1306Inference *inference, Ssd1306Chip *chip, uint8_t opcode, uint8_t next)
{
    bool pumped = chip->given >> SSD1306_PUMP & 1;
    bool like_ssd1309 =
        (opcode == 0xD5 && (next == 0xA0 || next == 0x70)) || (opcode == 0xDB && next == 0x34);
    const char *clue = sh1107_clue(chip, opcode, next);
    if (clue)
        conclude(inference, chip, SH1107, clue, true);
    else if (opcode == 0xAD && next >> 4 == 8 && chip->controller != SH1107)
        conclude(inference, chip, SH1106, "the host sends AD 8A or AD 8B", true);
    else if (inference->certain)
        return;
    else if (opcode == 0x8D && next >> 4 == 9)
        conclude(inference, chip, SSD1315, "the host raises the pump's voltage", true);
    else if (opcode == 0x8D && chip->controller == SSD1309)
        conclude(inference, chip, SSD1306, "the host sends 8D", false);
    else if (!pumped && (opcode == 0xFD || like_ssd1309))
        conclude(inference, chip, SSD1309, "the init is like that of an SSD1309, and has no 8D",
                 false);
    else if ((opcode == 0x21 || opcode == 0x22) && chip->controller == SH1106)
        conclude(inference, chip, SSD1306, "the host sets windows", false);
}

/* The chips differ in the length of a scroll's setup, which 2F nearly always follows. */
static unsigned scroll_row(unsigned row, const uint8_t *bytes, uint32_t len)
{
    if (row < SSD1306_SET_UP_SCROLL || row > SSD1306_SET_UP_LONG_DIAGONAL)
        return row;
    unsigned other = SSD1306_SET_UP_SCROLL + ((row - SSD1306_SET_UP_SCROLL) ^ 1);
    bool ends = len > ssd1306_size(row) && bytes[ssd1306_size(row)] == START_SCROLL;
    return !ends && len > ssd1306_size(other) && bytes[ssd1306_size(other)] == START_SCROLL ? other
                                                                                            : row;
}

unsigned ssd1306_infer_command(Ssd1306Inference *inference, Ssd1306Chip *chip, const uint8_t *bytes,
                               uint32_t len)
{
    bool waits =
        needs_argument_to_tell(bytes[0]) && !(bytes[0] == 0x20 && chip->controller == SH1107);
    if (waits && len < 2)
        return SSD1306_MESSAGE_COUNT;
    /* Pixels that are sent as commands hold every clue. */
    if (!inference->settled && !(chip->initialised && chip->written))
        take_clues(inference, chip, bytes[0], waits ? bytes[1] : 0);
    unsigned row = ssd1306_command(chip->controller, bytes[0]);
    if (row == SSD1306_UNKNOWN) /* libraries send one init to several of these chips */
        row = ssd1306_any_command(bytes[0]);
    bool misfit =
        (row == SSD1306_SET_SH1107_PAGE && chip->controller != SH1107) ||
        ((row == SSD1306_SHIFT_COLUMN || row == SSD1306_SHIFT_LONG_COLUMN) && !inference->ours);
    return misfit ? SSD1306_UNKNOWN : scroll_row(row, bytes, len);
}

void ssd1306_infer_from_data(Ssd1306Inference *inference, Ssd1306Chip *chip, int start,
                             uint32_t run)
{
    uint32_t end = (uint32_t)start + run;
    if (inference->certain || !chip->addressed || chip->controller == SSD1309)
        return;
    bool paged = ssd1306_chip_mode(chip) == SSD1306_PAGED;
    if (chip->windowed || end > SSD1306_MAX_COLUMNS) {
        conclude(inference, chip, SSD1306, "the host writes on from one page to the next", false);
    } else if (end > 128 && (paged || (start % 8 == 2 && end == 130))) {
        inference->overhangs = true;
        conclude(inference, chip, SH1106, "the host writes past column 127", false);
    } else if (start == 2 && !chip->written) {
        conclude(inference, chip, SH1106, "the host writes its rows from column 2", false);
    } else if (start < 2 && !inference->overhangs) {
        conclude(inference, chip, SSD1306, "the host writes its rows from column 0", false);
    }
}

/* The grey and colour chips set their window with 15 and 75, each with two rising arguments. */
static bool sets_grey_window(const uint8_t *recent)
{
    bool opcodes =
        (recent[0] == 0x15 && recent[3] == 0x75) || (recent[0] == 0x75 && recent[3] == 0x15);
    return opcodes && recent[1] <= recent[2] && recent[4] <= recent[5];
}

static unsigned suspect_command(Ssd1306Inference *inference, const OledMessage *message)
{
    unsigned row = ssd1306_row(message);
    unsigned suspicion = row == SSD1306_UNKNOWN || !oled_message_is_valid(message);
    for (uint32_t i = 0; i < message->len; i++) {
        memmove(inference->recent, inference->recent + 1, sizeof inference->recent - 1);
        inference->recent[sizeof inference->recent - 1] = message->data[i];
        suspicion += sets_grey_window(inference->recent) ? FOREIGN : 0;
    }
    uint8_t last = message->data[message->len - 1];
    inference->ours |= (row == SSD1306_SET_CHARGE_PUMP && (last & 0x7A) == 0x10) ||
                       (row == SSD1306_SET_COM_PINS && (last & 0xCF) == 0x02);
    return suspicion;
}

bool ssd1306_is_foreign(Ssd1306Inference *inference, const Ssd1306Chip *chip,
                        const OledMessage *message)
{
    unsigned row = message->spec ? ssd1306_row(message) : SSD1306_MESSAGE_COUNT;
    unsigned suspicion = 0;
    if (!message->spec) { /* pixels came in place of its arguments */
        suspicion = FOREIGN - 1;
    } else if (row == SSD1306_WRITE_DATA) {
        bool like_arguments =
            message->len <= MOST_ARGUMENTS && (!inference->after_address || !chip->addressed) &&
            !inference->after_data && inference->recent[sizeof inference->recent - 1];
        suspicion = inference->after_unknown || like_arguments ? FOREIGN - 1 : 0;
        inference->ours |= inference->after_address && !inference->suspicion && chip->addressed &&
                           message->len > MOST_ARGUMENTS;
    } else if (row <= SSD1306_UNKNOWN) {
        suspicion = suspect_command(inference, message);
    }
    /* The SSD1305 and the SSD1331 set their supply with this. */
    bool other_supply = row == SSD1306_SET_CONVERTER && message->data[1] == 0x8E &&
                        !chip->written && chip->controller != SH1107;
    inference->after_data = row == SSD1306_WRITE_DATA;
    inference->after_unknown = row == SSD1306_UNKNOWN;
    inference->settled |=
        inference->ours && (inference->after_unknown || row == SSD1306_DISPLAY_ON);
    inference->after_address = row <= SSD1306_SET_HIGH_COLUMN || row == SSD1306_SET_PAGE ||
                               row == SSD1306_SET_SH1107_PAGE || row == SSD1306_SET_COLUMN_WINDOW ||
                               row == SSD1306_SET_PAGE_WINDOW;
    inference->suspicion += inference->ours ? 0 : suspicion;
    return other_supply || (!inference->ours && inference->suspicion >= FOREIGN);
}
