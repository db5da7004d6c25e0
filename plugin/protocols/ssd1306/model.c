/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "protocols/ssd1306/model.h"

#include "protocols/ssd1306/faults.h"
#include "protocols/ssd1306/panel.h"

#define ROWS (8 * SSD1306_MAX_PAGES)
#define NOWHERE (-1)

typedef struct {
    uint8_t bits;
    bool known;
    uint32_t frame; /* that wrote it; 0 if none has */
} Cell;

typedef struct {
    Ssd1306Chip chip;
    Ssd1306Named named;
    char reason[96];
    uint8_t scroll[SSD1306_LONGEST_COMMAND]; /* as it was last set up */
    bool guessed;                            /* pixels were placed without an address */
    Cell ram[SSD1306_MAX_PAGES][SSD1306_MAX_COLUMNS];

    Ssd1306Glass glass;
    int16_t x_of[SSD1306_MAX_COLUMNS],
        y_of[ROWS][2]; /* the glass's inverse; zoom shows a row twice */
    uint8_t looks;     /* as looks_of() gave when it was painted */
    OledScreen *screen;
} Display;

/* One model holds a whole bus. */
typedef struct {
    Display *displays[SSD1306_DISPLAYS];
} Model;

static void retain(void *state)
{
    for (Display **display = ((Model *)state)->displays;
         display < ((Model *)state)->displays + SSD1306_DISPLAYS; display++) {
        *display = g_memdup2(*display, sizeof **display);
        if (*display)
            (*display)->screen = oled_screen_copy((*display)->screen);
    }
}

static void release(void *state)
{
    for (Display **display = ((Model *)state)->displays;
         display < ((Model *)state)->displays + SSD1306_DISPLAYS; display++) {
        g_free(*display ? (*display)->screen : NULL);
        g_free(*display);
    }
}

static OledPoint turned(const Display *display, int x, int y)
{
    int right = display->glass.width - 1;
    int bottom = display->glass.height - 1;
    const OledPoint places[] = {{x, y}, {bottom - y, x}, {right - x, bottom - y}, {y, right - x}};
    return places[display->named.rotation / 90 % 4];
}

/* What changes pixels that show no RAM. The view inverts all pixels, which these must undo. */
static uint8_t looks_of(const Ssd1306Chip *chip)
{
    return (uint8_t)(ssd1306_chip_is(chip, SSD1306_ALL_ON) * 2 +
                     ssd1306_chip_is(chip, SSD1306_INVERTED));
}

static OledPixel pixel_at(const Display *display, int column, int row, uint32_t *frame)
{
    bool inverted = ssd1306_chip_is(&display->chip, SSD1306_INVERTED);
    bool dark = column == SSD1306_DARK || row == SSD1306_DARK;
    *frame = 0;
    if (dark || ssd1306_chip_is(&display->chip, SSD1306_ALL_ON))
        return dark == inverted ? OLED_WHITE : OLED_BLACK;
    const Cell *cell = &display->ram[row / 8][column];
    *frame = cell->frame;
    return (cell->bits >> row % 8 & 1 ? OLED_WHITE : OLED_BLACK) |
           (cell->known ? 0 : OLED_PIXEL_UNKNOWN);
}

static void invert_glass(Display *display)
{
    memset(display->x_of, NOWHERE, sizeof display->x_of);
    memset(display->y_of, NOWHERE, sizeof display->y_of);
    for (int x = 0; x < display->glass.width; x++)
        if (display->glass.columns[x] != SSD1306_DARK)
            display->x_of[display->glass.columns[x]] = (int16_t)x;
    for (int y = 0; y < display->glass.height; y++) {
        int row = display->glass.rows[y];
        if (row != SSD1306_DARK)
            display->y_of[row][display->y_of[row][0] != NOWHERE] = (int16_t)y;
    }
}

static void fit_screen(Display *display)
{
    bool sideways = display->named.rotation % 180;
    int width = sideways ? display->glass.height : display->glass.width;
    int height = sideways ? display->glass.width : display->glass.height;
    OledScreen *old = display->screen;
    if (old && old->width == width && old->height == height)
        return;
    display->screen = oled_screen_new(width, height);
    display->screen->trace = old ? old->trace : NULL;
    g_free(old);
}

/* Paints all of the glass, if it shows the RAM otherwise than before or `anyway`. Returns the cost.
 */
static size_t repaint(Display *display, bool anyway)
{
    Ssd1306Glass glass;
    ssd1306_glass_lay_out(&glass, &display->chip, display->named);
    if (!anyway && display->looks == looks_of(&display->chip) &&
        memcmp(&glass, &display->glass, sizeof glass) == 0)
        return (size_t)2 * SSD1306_MAX_SIDE;
    display->glass = glass;
    display->looks = looks_of(&display->chip);
    invert_glass(display);
    fit_screen(display);
    OledScreen *screen = display->screen;
    for (int i = 0; i < glass.width * glass.height; i++) {
        uint32_t frame;
        OledPoint at = turned(display, i % glass.width, i / glass.width);
        OledPixel pixel =
            pixel_at(display, glass.columns[i % glass.width], glass.rows[i / glass.width], &frame);
        OledPixel *shown = &screen->pixels[at.y * screen->width + at.x];
        if (*shown != pixel && screen->trace)
            oled_screen_report(screen, (OledArea){at.x, at.y, 1, 1}, frame);
        *shown = pixel;
    }
    return (size_t)glass.width * (size_t)glass.height;
}

static Display *display_of(Model *model, uint32_t device, Ssd1306Type controller)
{
    Display **display = &model->displays[ssd1306_slot(device)];
    if (!*display) {
        *display = g_new0(Display, 1);
        ssd1306_chip_become(&(*display)->chip, controller);
        repaint(*display, true);
    }
    return *display;
}

static int ram_column(const Ssd1306Chip *chip, int column)
{
    return ssd1306_is_sino_wealth(chip->controller) ? column : ssd1306_chip_segment(chip, column);
}

static void mirror_ram(Display *display)
{
    for (int i = 0; i < SSD1306_MAX_PAGES * 64; i++) {
        Cell *page = display->ram[i / 64];
        Cell left = page[i % 64];
        page[i % 64] = page[127 - i % 64];
        page[127 - i % 64] = left;
    }
}

/* Returns whether the user's settings or the controller have changed. */
static bool follow_decoder(Display *display, const OledMessage *message)
{
    Ssd1306Chip *chip = &display->chip;
    for (unsigned i = 0; i < oled_note_count(message); i++) {
        const OledNote *note = oled_note(message, i);
        if (note->field == &ssd1306_reason)
            g_strlcpy(display->reason, note->text, sizeof display->reason);
        else if (note->field == &ssd1306_panel)
            display->named.panel = ssd1306_panel_find(note->text);
        else if (note->field == &ssd1306_rotation)
            display->named.rotation = (int)note->value;
        display->named.controller |= note->field == &ssd1306_named;
    }
    if (chip->controller != message->device_type) {
        bool was_mirrored = ram_column(chip, 0);
        ssd1306_chip_become(chip, message->device_type);
        if (was_mirrored != (ram_column(chip, 0) != 0))
            mirror_ram(display);
    }
    return message->flags & OLED_INFORMS;
}

static void paint_byte(Display *display, int column, int page, uint32_t number)
{
    OledScreen *screen = display->screen;
    int x = display->x_of[column];
    for (int i = 0; i < 16 && x != NOWHERE; i++) {
        int y = display->y_of[8 * page + i / 2][i % 2];
        if (y == NOWHERE)
            continue;
        OledPoint at = turned(display, x, y);
        oled_screen_set(screen, at.x, at.y,
                        display->ram[page][column].bits >> i / 2 & 1 ? OLED_WHITE : OLED_BLACK);
        if (screen->trace && screen->trace->probe.x == at.x && screen->trace->probe.y == at.y) {
            screen->trace->effect.byte = number;
            screen->trace->effect.bit = (uint8_t)(i / 2);
        }
    }
}

/* The panel is inferred from all of the write before any of it is painted. */
static size_t write_data(Display *display, const OledMessage *message)
{
    Ssd1306Chip before = display->chip;
    bool blank = true;
    for (uint32_t i = 0; i < message->len; i++) {
        ssd1306_chip_advance(&display->chip, message->data[i]);
        blank &= !message->data[i];
    }
    size_t cost = repaint(display, false);
    display->guessed |= !before.addressed;
    for (uint32_t i = 0; i < message->len; i++) {
        int column = before.column < ssd1306_chip_columns(&before)
                         ? ram_column(&before, before.column)
                         : NOWHERE;
        if (column != NOWHERE)
            display->ram[before.page][column] = (Cell){message->data[i], true, message->frame};
        if (column != NOWHERE && !ssd1306_chip_is(&before, SSD1306_ALL_ON))
            paint_byte(display, column, before.page, i + 1);
        ssd1306_chip_advance(&before, message->data[i]);
    }
    if (display->screen->trace)
        display->screen->trace->effect.blank = blank;
    return cost + (size_t)8 * message->len;
}

/* We assume that right is that of an upright panel, and that the column pushed out comes back. */
static void shift_column(Display *display, const OledMessage *message)
{
    int first = message->data[message->len - 2] & 0x7F;
    int count = (message->data[message->len - 1] & 0x7F) - first;
    for (int page = message->data[2] & 7; count > 0 && page <= (message->data[4] & 7); page++) {
        Cell *cells = &display->ram[page][first];
        bool right = message->data[0] == 0x2C;
        Cell lost = cells[right ? count : 0];
        memmove(cells + right, cells + !right, (size_t)count * sizeof *cells);
        cells[right ? 0 : count] = lost;
    }
}

/* A scroll leaves the RAM wherever it had got to. */
static void forget_scrolled(Display *display)
{
    for (int page = display->scroll[2] & 7; page <= (display->scroll[4] & 7); page++)
        for (int column = 0; column < SSD1306_MAX_COLUMNS; column++)
            display->ram[page][column].known = false;
}

/* Returns whether the RAM has changed. */
static bool obey(Display *display, const OledMessage *message)
{
    unsigned row = ssd1306_row(message);
    bool was_scrolling = ssd1306_chip_is(&display->chip, SSD1306_SCROLLING);
    bool shifts = row == SSD1306_SHIFT_COLUMN || row == SSD1306_SHIFT_LONG_COLUMN;
    ssd1306_chip_obey(&display->chip, message);
    bool stopped = was_scrolling && !ssd1306_chip_is(&display->chip, SSD1306_SCROLLING);
    bool misplaced = display->guessed && display->chip.addressed;
    if (row >= SSD1306_SET_UP_SCROLL && row <= SSD1306_SET_UP_LONG_DIAGONAL)
        memcpy(display->scroll, message->data, message->len);
    if (shifts)
        shift_column(display, message);
    if (stopped)
        forget_scrolled(display);
    if (misplaced)
        memset(display->ram, 0, sizeof display->ram);
    display->guessed &= !misplaced;
    return shifts || stopped || misplaced;
}

static size_t apply(void *state, const OledMessage *message)
{
    if (message->device_type < SSD1306 || message->device_type > SH1107)
        return 0;
    Display *display = display_of(state, message->device, message->device_type);
    size_t cost = follow_decoder(display, message) ? repaint(display, true) : 0;
    if (ssd1306_row(message) == SSD1306_WRITE_DATA)
        return cost + (message->flags & OLED_NO_EFFECT ? 0 : write_data(display, message));
    bool changed = obey(display, message);
    return cost + (changed || message->spec->code || !message->len ? repaint(display, changed) : 1);
}

static bool fits(uint16_t device_type)
{
    return device_type >= SSD1306 && device_type <= SH1107;
}

/* The datasheets define bit 6. Libraries tell the chips apart by the low bits, as they have found
 * them in real modules; only the SH1107's are documented. */
static uint8_t status_of(const Ssd1306Chip *chip)
{
    uint8_t id = chip->controller == SH1106 ? 0x08 : 0x06;
    return (ssd1306_chip_is(chip, SSD1306_POWER) ? 0 : 0x40) |
           (chip->controller == SH1107 ? 0x07 : id);
}

/* Only the SH chips can read their RAM over I2C. The first byte after an address is a dummy. */
static bool answer(void *state, const OledMessage *read, GByteArray *reply)
{
    const Display *display =
        display_of(state, read->device, fits(read->device_type) ? read->device_type : SSD1306);
    Ssd1306Chip chip = display->chip;
    OledMessage one = *read;
    one.len = 1;
    for (uint32_t i = 0; i < read->len; i++) {
        uint8_t byte = status_of(&chip);
        if (ssd1306_row(read) == SSD1306_READ_DATA) {
            bool real = ssd1306_is_sino_wealth(chip.controller) && chip.reading &&
                        chip.column < ssd1306_chip_columns(&chip);
            byte = real ? display->ram[chip.page][chip.column].bits : 0;
            ssd1306_chip_obey(&chip, &one);
        }
        g_byte_array_append(reply, &byte, 1);
    }
    return true;
}

static char *describe_hardware(const Display *display)
{
    const Ssd1306Chip *chip = &display->chip;
    GString *text = g_string_new(NULL);
    g_autofree char *name =
        g_ascii_strup(oled_value_name(&ssd1306_controller, chip->controller), -1);
    if (display->named.controller)
        g_string_printf(text, "The controller is an %s, as you have set.", name);
    else
        g_string_printf(text, "The controller is taken for an %s, because %s.", name,
                        *display->reason ? display->reason : "nothing suggests another");
    g_string_append_printf(
        text, " The panel is %s%dx%d, %s.", display->named.panel ? "" : "taken to be ",
        display->glass.width, display->glass.height,
        display->named.panel                   ? "as you have set"
        : chip->given >> SSD1306_MULTIPLEX & 1 ? "from the rows and columns that the host uses"
                                               : "the usual size");
    if (!chip->initialised)
        g_string_append(
            text,
            " The capture starts after the init, so the display is assumed to be on and upright.");
    if (display->guessed)
        g_string_append(
            text,
            " It has no address either, so the first pixels are assumed to be at the top left.");
    return g_string_free(text, FALSE);
}

static void describe_state(const Display *display, OledView *view)
{
    static const char *const modes[] = {"horizontal", "vertical", "page"};
    const Ssd1306Chip *chip = &display->chip;
    const uint8_t *scroll = display->scroll;
    if (chip->initialised || chip->given >> SSD1306_MODE & 1)
        oled_view_detail(view, "Addressing: %s mode", modes[ssd1306_chip_mode(chip)]);
    if (ssd1306_chip_is(chip, SSD1306_SCROLLING))
        oled_view_detail(view,
                         "Scrolling: pages %d to %d move %s%s. The position is not on the bus, so "
                         "they are drawn unmoved",
                         scroll[2] & 7, scroll[4] & 7,
                         scroll[0] == 0x27 || scroll[0] == 0x2A ? "left" : "right",
                         scroll[0] >= 0x29 ? " and up" : "");
    if (ssd1306_chip_is(chip, SSD1306_ALL_ON))
        oled_view_detail(view, "All pixels are lit by A5");
    if (chip->registers[SSD1306_FADE] & 0x20)
        oled_view_detail(view, chip->registers[SSD1306_FADE] & 0x10 ? "Blinking" : "Fading out");
    if (ssd1306_chip_is(chip, SSD1306_LOCK))
        oled_view_detail(view, "Commands are locked by FD 16");
}

static void show(const void *state, uint32_t device, uint16_t device_type, OledView *view)
{
    Model empty = {0};
    const Display *display = ((const Model *)state)->displays[ssd1306_slot(device)];
    display =
        display ? display : display_of(&empty, device, fits(device_type) ? device_type : SSD1306);
    const Ssd1306Chip *chip = &display->chip;
    view->screen = oled_screen_copy(display->screen);
    view->power = ssd1306_chip_is(chip, SSD1306_POWER);
    view->inverted = ssd1306_chip_is(chip, SSD1306_INVERTED);
    view->contrast = chip->initialised || chip->given >> SSD1306_CONTRAST & 1
                         ? chip->registers[SSD1306_CONTRAST]
                         : OLED_VALUE_UNKNOWN;
    view->hardware = describe_hardware(display);
    describe_state(display, view);
    release(&empty);
}

static OledSurfaces surfaces(void *state, uint32_t device, uint16_t device_type)
{
    static const OledObstacle all_on = {
        SSD1306_FAULT(ALL_ON), " is hidden, because A5 lights all pixels and A4 never follows"};
    static const OledObstacle no_pump = {
        SSD1306_FAULT(CHARGE_PUMP),
        " is drawn while the charge pump is off, and that is never turned on"};
    const Display *display = display_of(state, device, fits(device_type) ? device_type : SSD1306);
    const Ssd1306Chip *chip = &display->chip;
    return (OledSurfaces){
        display->screen,
        .off = !ssd1306_chip_is(chip, SSD1306_POWER),
        .inverted = ssd1306_chip_is(chip, SSD1306_INVERTED),
        .obstacles = {ssd1306_chip_is(chip, SSD1306_ALL_ON) ? &all_on : NULL,
                      ssd1306_chip_has_pump(chip) || chip->controller == SSD1309 ? NULL : &no_pump},
    };
}

const OledModel ssd1306_model = {
    .size = sizeof(Model),
    .retain = retain,
    .release = release,
    .pixels_only = true,
    .apply = apply,
    .fits = fits,
    .show = show,
    .surfaces = surfaces,
    .answer = answer,
};
