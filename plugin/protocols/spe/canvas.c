/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "protocols/spe/canvas.h"

#define GREEN 0x07E0
#define FIRST_ATTRIBUTE 0x10 /* bold; the others follow in the order of their settings */

enum {
    HEIGHT_REGISTER = SPE_WIDTH_REGISTER + 1,
    FONT_WIDTH = 151,
    FONT_HEIGHT,
    LAST_X = 159,
    LAST_Y
};

// clang-format off
/* The registers that are settings; no register is SPE_PEN, which is 0. */
static const uint8_t byte_settings[SPE_BYTE_REGISTERS] = {
    [138] = SPE_FRAME_DELAY,
    [140] = SPE_CLIP_LEFT, SPE_CLIP_TOP, SPE_CLIP_RIGHT, SPE_CLIP_BOTTOM,
    [153] = SPE_X_FACTOR, SPE_Y_FACTOR, SPE_MARGIN, SPE_PRINT_DELAY, SPE_X_GAP, SPE_Y_GAP,
    [161] = SPE_MODE};
static const uint8_t word_settings[SPE_WORD_REGISTERS] = {
    [86] = SPE_BACKGROUND, SPE_OBJECT, SPE_INK, SPE_PAPER, SPE_OUTLINE, SPE_PATTERN,
    [104] = SPE_X, SPE_Y,
    [121] = SPE_CLEAR_COLOUR};
// clang-format on

static OledPoint panel_size(uint16_t type)
{
    if (type == SPE_UOLED_96)
        return (OledPoint){96, 64};
    return (OledPoint){type == SPE_UOLED_160 ? 160 : 128, 128};
}

/* Clockwise, from landscape. */
static int quarter_turns(uint16_t mode)
{
    static const int turns[] = {0, 2, 1, 3};
    return turns[mode];
}

static void replace_screen(SpeCanvas *canvas, OledScreen *screen)
{
    screen->trace = canvas->screen->trace;
    g_free(canvas->screen);
    canvas->screen = screen;
}

void spe_canvas_init(SpeCanvas *canvas)
{
    OledPoint size = panel_size(0);
    *canvas =
        (SpeCanvas){oled_screen_new(size.x, size.y), .settings = {[SPE_PEN] = 1,
                                                                  [SPE_INK] = GREEN,
                                                                  [SPE_X_FACTOR] = 1,
                                                                  [SPE_Y_FACTOR] = 1,
                                                                  [SPE_OPAQUE] = 1,
                                                                  [SPE_CLIP_RIGHT] = UINT8_MAX,
                                                                  [SPE_CLIP_BOTTOM] = UINT8_MAX}};
}

void spe_canvas_resize(SpeCanvas *canvas, uint16_t type)
{
    OledPoint size = panel_size(type);
    bool portrait = quarter_turns(canvas->settings[SPE_MODE]) % 2;
    canvas->type = type;
    replace_screen(canvas,
                   oled_draw_cut(canvas->screen, (OledArea){0, 0, portrait ? size.y : size.x,
                                                            portrait ? size.x : size.y}));
}

/* The panel keeps its picture, so to a host that has turned, the picture has turned the other way.
 */
static void turn_screen(SpeCanvas *canvas)
{
    const OledScreen *old = canvas->screen;
    OledScreen *turned = oled_screen_new(old->height, old->width);
    for (int y = 0; y < turned->height; y++)
        for (int x = 0; x < turned->width; x++)
            turned->pixels[y * turned->width + x] = oled_screen_get(old, old->width - 1 - y, x);
    replace_screen(canvas, turned);
    oled_screen_wrote(turned, turned->window);
}

void spe_canvas_set(SpeCanvas *canvas, int setting, uint16_t value)
{
    if (!spe_setting_takes(setting, value))
        return;
    if (setting == SPE_MODE)
        for (int turns = quarter_turns(canvas->settings[SPE_MODE]);
             turns % 4 != quarter_turns(value); turns++)
            turn_screen(canvas);
    for (int i = SPE_BOLD; setting == SPE_ATTRIBUTES && i <= SPE_UNDERLINE; i++)
        canvas->settings[i] = (value & FIRST_ATTRIBUTE << (i - SPE_BOLD)) != 0;
    canvas->settings[setting] = value;
    canvas->given |= UINT64_C(1) << setting;
}

void spe_canvas_poke(SpeCanvas *canvas, bool word, unsigned number, uint16_t value)
{
    int setting = (word ? word_settings : byte_settings)[number];
    value &= word ? UINT16_MAX : UINT8_MAX;
    if (setting)
        spe_canvas_set(canvas, setting, value);
    else
        (word ? canvas->words : canvas->bytes)[number] = value;
}

uint16_t spe_canvas_peek(const SpeCanvas *canvas, bool word, unsigned number)
{
    int setting = (word ? word_settings : byte_settings)[number];
    if (setting)
        return canvas->settings[setting] & (word ? UINT16_MAX : UINT8_MAX);
    switch (word ? 0 : number) {
    case SPE_WIDTH_REGISTER:
        return (uint16_t)(panel_size(canvas->type).x - 1);
    case HEIGHT_REGISTER:
        return (uint16_t)(panel_size(canvas->type).y - 1);
    case FONT_WIDTH:
        return SPE_CELL_WIDTH;
    case FONT_HEIGHT:
        return SPE_CELL_HEIGHT;
    case LAST_X:
        return (uint16_t)(canvas->screen->width - 1);
    case LAST_Y:
        return (uint16_t)(canvas->screen->height - 1);
    default:
        return (word ? canvas->words : canvas->bytes)[number];
    }
}
