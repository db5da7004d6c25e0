/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The board's picture comes over HDMI, so its "screen" here is a plot of the gamma curve. */
#include "screen/model.h"
#include "protocols/oledicd/oledicd.h"
#include "screen/draw.h"
#include "screen/letters.h"

#define PLOT_SIZE 128
#define PLOT_LEFT 7
#define PLOT_BOTTOM 119
#define PLOT_STEP 14
#define PLOT_HEIGHT 104
#define GRID 0x2945
#define CURVE 0x07E0
#define TEN_BITS 1023

typedef struct {
    uint16_t value;
    bool known;
} Cell;

typedef enum { POWER_UNKNOWN, POWER_AWAKE, POWER_ASLEEP, POWER_RESTARTING, POWER_NO_VIDEO } Power;

typedef struct {
    Cell registers[2][OLEDICD_REGISTERS];
    Cell gamma[OLEDICD_GAMMA_POINTS];
    Cell staged[OLEDICD_GAMMA_POINTS]; /* written, not yet committed */
    Power power;
} Model;

/* NULL if the message names none, as a reply without its request does. */
static Cell *register_of(Model *model, const OledMessage *message)
{
    uint32_t address = oled_value(message, &oledicd_address);
    uint32_t number = oled_value(message, &oledicd_register);
    if ((address != 'D' && address != 'O') || number >= OLEDICD_REGISTERS)
        return NULL;
    return &model->registers[address == 'O'][number];
}

static Cell *point_of(Cell *table, const OledMessage *message)
{
    OledArg index;
    bool valid =
        oled_message_find(message, &oledicd_index, &index) && index.value < OLEDICD_GAMMA_POINTS;
    return valid ? &table[index.value] : NULL;
}

static void set_cell(Cell *cell, uint32_t value)
{
    if (cell)
        *cell = (Cell){(uint16_t)value, true};
}

static void close_gamma(Model *model, bool commit)
{
    for (int i = 0; i < OLEDICD_GAMMA_POINTS; i++) {
        if (commit && model->staged[i].known)
            model->gamma[i] = model->staged[i];
        model->staged[i].known = false;
    }
}

static size_t apply(void *state, const OledMessage *message)
{
    Model *model = state;
    if (message->dir == OLED_HOST && model->power == POWER_NO_VIDEO)
        return 0;
    switch (message->spec - oledicd_messages) {
    case OLEDICD_REGISTER_WRITE:
    case OLEDICD_REGISTER_VALUE:
        set_cell(register_of(model, message), oled_value(message, oledicd_field.value));
        break;
    case OLEDICD_GAMMA_WRITE:
        set_cell(point_of(model->staged, message), oled_value(message, oledicd_field.gamma));
        break;
    case OLEDICD_GAMMA_VALUE:
        set_cell(point_of(model->gamma, message), oled_value(message, oledicd_field.gamma));
        break;
    case OLEDICD_GAMMA_BEGIN:
    case OLEDICD_GAMMA_COMMIT:
        close_gamma(model, message->spec == &oledicd_messages[OLEDICD_GAMMA_COMMIT]);
        break;
    case OLEDICD_SLEEP:
    case OLEDICD_SLEEP_REPLY:
        model->power = POWER_ASLEEP;
        break;
    case OLEDICD_WAKE:
    case OLEDICD_WAKE_REPLY:
        model->power = POWER_AWAKE;
        break;
    case OLEDICD_NO_VIDEO:
        *model = (Model){.power = POWER_NO_VIDEO};
        break;
    case OLEDICD_READY:
        *model = (Model){.power = POWER_AWAKE};
        break;
    default:
        *model = (Model){.power = POWER_RESTARTING};
    }
    return 0;
}

static void write_label(OledScreen *screen, OledPoint at, const char *text)
{
    OledTextStyle style = {OLED_FONT_SMALL, {1, 1}, .ink = OLED_WHITE};
    for (; *text; text++, at.x += oled_font(style.font)->cell_width)
        oled_letter_draw(screen, at, &style, (uint8_t)*text);
}

static OledScreen *plot(const Cell *gamma)
{
    OledScreen *screen = oled_screen_new(PLOT_SIZE, PLOT_SIZE);
    oled_screen_clear(screen, OLED_BLACK);
    int top = TEN_BITS;
    bool any = false;
    for (int i = 0; i < OLEDICD_GAMMA_POINTS; i++) {
        int y = PLOT_BOTTOM - i * PLOT_HEIGHT / 8;
        oled_screen_fill(screen, (OledArea){PLOT_LEFT, y, 8 * PLOT_STEP + 1, 1}, GRID);
        oled_screen_fill(
            screen,
            (OledArea){PLOT_LEFT + i * PLOT_STEP, PLOT_BOTTOM - PLOT_HEIGHT, 1, PLOT_HEIGHT}, GRID);
        top = MAX(top, gamma[i].value);
        any |= gamma[i].known;
    }
    g_autofree char *title = g_strdup_printf(any ? "gamma, 0 to %d" : "gamma unknown", top);
    write_label(screen, (OledPoint){PLOT_LEFT, 3}, title);

    OledPoint points[OLEDICD_GAMMA_POINTS];
    for (int i = 0; i < OLEDICD_GAMMA_POINTS; i++) {
        points[i] = (OledPoint){PLOT_LEFT + i * PLOT_STEP,
                                PLOT_BOTTOM - (gamma[i].value * PLOT_HEIGHT + top / 2) / top};
        if (i > 0 && gamma[i].known && gamma[i - 1].known)
            oled_draw_line(screen, points[i - 1], points[i], CURVE);
    }
    for (int i = 0; i < OLEDICD_GAMMA_POINTS; i++)
        if (gamma[i].known)
            oled_screen_fill(screen, (OledArea){points[i].x - 1, points[i].y - 1, 3, 3},
                             OLED_WHITE);
    return screen;
}

static void list_registers(OledView *view, const char *address, const Cell *registers)
{
    g_autoptr(GString) list = g_string_new(NULL);
    for (unsigned i = 0; i < OLEDICD_REGISTERS; i++)
        if (registers[i].known)
            g_string_append_printf(list, " %02X=%02X", i, registers[i].value);
    oled_view_detail(view, "Registers at %s:%s", address, list->len ? list->str : " unknown");
}

static void show(const void *state, uint32_t device, uint16_t device_type, OledView *view)
{
    static const char *const powers[] = {"unknown", "awake", "asleep", "restarting", "no video"};
    (void)device;
    (void)device_type;
    const Model *model = state;
    view->screen = plot(model->gamma);
    oled_view_detail(view, "Board: %s", powers[model->power]);
    g_autoptr(GString) curve = g_string_new("Gamma:");
    for (int i = 0; i < OLEDICD_GAMMA_POINTS; i++)
        g_string_append_printf(curve, model->gamma[i].known ? " %u" : " ?", model->gamma[i].value);
    oled_view_detail(view, "%s", curve->str);
    list_registers(view, "0x5E", model->registers[0]);
    list_registers(view, "0x5C", model->registers[1]);
}

static bool answer(void *state, const OledMessage *request, GByteArray *reply)
{
    Model *model = state;
    if (model->power == POWER_RESTARTING || model->power == POWER_NO_VIDEO ||
        !oled_message_is_valid(request))
        return false;
    const Cell *cell = register_of(model, request);
    if (!cell)
        cell = point_of(model->gamma, request);
    if (request->spec->reply)
        oled_layout_build(request->spec->reply->layout,
                          &(OledValue){.number = cell ? cell->value : 0}, reply);
    return true;
}

const OledModel oledicd_model = {
    .size = sizeof(Model),
    .apply = apply,
    .show = show,
    .answer = answer,
};
