/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The commands that draw. */
#include "protocols/spe/canvas.h"
#include "screen/letters.h"

#define LINE_COST 256

static OledPoint point(const OledMessage *message, const OledField *x, const OledField *y)
{
    return (OledPoint){(int16_t)oled_value(message, x), (int16_t)oled_value(message, y)};
}

OledPoint spe_point(const OledMessage *message)
{
    return point(message, spe_field.x, spe_field.y);
}

static OledArea corners(const OledMessage *message)
{
    return oled_area_between(point(message, spe_field.x1, spe_field.y1),
                             point(message, spe_field.x2, spe_field.y2));
}

static size_t cost_of(const SpeCanvas *canvas, OledArea area)
{
    area = oled_area_clip(canvas->screen, area);
    return (size_t)area.width * (size_t)area.height;
}

static void store_point(SpeCanvas *canvas, int x_setting, OledPoint at)
{
    canvas->settings[x_setting] = (uint16_t)CLAMP(at.x, INT16_MIN, INT16_MAX);
    canvas->settings[x_setting + 1] = (uint16_t)CLAMP(at.y, INT16_MIN, INT16_MAX);
}

static void set_clip(SpeCanvas *canvas, OledArea area)
{
    store_point(canvas, SPE_CLIP_LEFT, (OledPoint){area.x, area.y});
    store_point(canvas, SPE_CLIP_RIGHT,
                (OledPoint){area.x + area.width - 1, area.y + area.height - 1});
}

static void clip(SpeCanvas *canvas)
{
    OledArea window = oled_area_between(spe_canvas_point(canvas, SPE_CLIP_LEFT),
                                        spe_canvas_point(canvas, SPE_CLIP_RIGHT));
    if (canvas->settings[SPE_CLIPPING])
        canvas->screen->window = oled_area_clip(canvas->screen, window);
}

static void unclip(SpeCanvas *canvas)
{
    canvas->screen->window = (OledArea){0, 0, canvas->screen->width, canvas->screen->height};
}

size_t spe_paint_unknown(SpeCanvas *canvas, OledPoint at)
{
    canvas->extent = (OledArea){at.x, at.y, UINT16_MAX, UINT16_MAX};
    clip(canvas);
    oled_draw_forget(canvas->screen, canvas->extent);
    unclip(canvas);
    return cost_of(canvas, canvas->extent);
}

/* Only some panels can leave a colour out, so whether this one did is not known. */
size_t spe_paint_image(SpeCanvas *canvas, OledPoint at, OledScreen *image)
{
    size_t count = (size_t)image->width * (size_t)image->height;
    for (size_t i = 0; canvas->settings[SPE_TRANSPARENCY] && i < count; i++)
        if (image->pixels[i] == canvas->settings[SPE_CLEAR_COLOUR])
            image->pixels[i] |= OLED_PIXEL_UNKNOWN;
    canvas->extent = (OledArea){at.x, at.y, image->width, image->height};
    clip(canvas);
    oled_draw_paste(canvas->screen, at, image);
    unclip(canvas);
    g_free(image);
    return 3 * count;
}

OledScreen *spe_blit_image(const OledMessage *message)
{
    OledScreen *image = oled_screen_new((int)oled_value(message, spe_field.width),
                                        (int)oled_value(message, spe_field.height));
    OledArg pixels = oled_arg(message, spe_field.pixels);
    if (pixels.size)
        oled_draw_stream(image, pixels.data, pixels.size / 2);
    return image;
}

static OledPoint cell_step(const SpeCanvas *canvas)
{
    const uint16_t *set = canvas->settings;
    return (OledPoint){SPE_CELL_WIDTH * set[SPE_X_FACTOR] + set[SPE_X_GAP],
                       SPE_CELL_HEIGHT * set[SPE_Y_FACTOR] + set[SPE_Y_GAP]};
}

static OledTextStyle text_style(const SpeCanvas *canvas)
{
    const uint16_t *set = canvas->settings;
    return (OledTextStyle){
        .font = OLED_FONT_SMALL,
        .scale = {set[SPE_X_FACTOR], set[SPE_Y_FACTOR]},
        .ink = set[set[SPE_INVERSE] ? SPE_PAPER : SPE_INK],
        .paper = set[set[SPE_INVERSE] ? SPE_INK : SPE_PAPER],
        .opaque = set[SPE_OPAQUE],
        .cell_width = cell_step(canvas).x / set[SPE_X_FACTOR],
        .face = (set[SPE_BOLD] ? OLED_BOLD : 0) | (set[SPE_ITALIC] ? OLED_ITALIC : 0),
    };
}

static void print_character(SpeCanvas *canvas, const OledTextStyle *style, OledArea cell,
                            uint8_t code)
{
    if (code > 0x7F) {
        oled_draw_forget(canvas->screen, cell);
        return;
    }
    oled_letter_draw(canvas->screen, (OledPoint){cell.x, cell.y}, style, code);
    int thickness = style->scale.y;
    if (canvas->settings[SPE_UNDERLINE])
        oled_screen_fill(
            canvas->screen,
            (OledArea){cell.x, cell.y + cell.height - thickness, cell.width, thickness},
            style->ink);
}

static size_t print(SpeCanvas *canvas, const OledMessage *message)
{
    OledTextStyle style = text_style(canvas);
    OledArg text = oled_arg(message, spe_field.text);
    OledPoint step = cell_step(canvas);
    OledPoint at = spe_canvas_point(canvas, SPE_X);
    bool built_in = !canvas->settings[SPE_FONT];
    size_t cost = built_in ? 0 : spe_paint_unknown(canvas, at);
    OledArea extent = {0};
    clip(canvas);
    for (uint32_t i = 0, len = built_in ? oled_arg_text_len(&text) : 0; i < len; i++) {
        uint8_t code = text.data[i];
        OledArea cell = {at.x, at.y, step.x, oled_line_height(&style)};
        if (code == '\n' || code == '\r')
            at = (OledPoint){canvas->settings[SPE_MARGIN], at.y + (code == '\n' ? step.y : 0)};
        if (code < ' ')
            continue;
        print_character(canvas, &style, cell, code);
        canvas->extent = extent = oled_area_around(extent, cell);
        cost += 4 * cost_of(canvas, cell) + LINE_COST;
        at.x += step.x;
    }
    unclip(canvas);
    store_point(canvas, SPE_X, at);
    spe_canvas_set(canvas, SPE_ATTRIBUTES, 0);
    return cost;
}

static size_t draw_path(SpeCanvas *canvas, const OledPoint *points, size_t count, bool closed,
                        OledPixel colour)
{
    for (size_t i = 0; i + !closed < count; i++)
        oled_draw_dashes(canvas->screen, points[i], points[(i + 1) % count], colour,
                         canvas->settings[SPE_PATTERN]);
    return count * LINE_COST;
}

static size_t draw_vertices(SpeCanvas *canvas, const OledMessage *message, OledPixel colour)
{
    size_t count = oled_value(message, spe_field.vertices);
    g_autofree OledPoint *points = g_new0(OledPoint, count + 1);
    OledCursor cursor = oled_message_args(message);
    OledArg arg;
    for (size_t i = 0; i < count && oled_cursor_find(&cursor, spe_field.x, &arg); i++)
        points[i].x = (int16_t)arg.value;
    for (size_t i = 0; i < count && oled_cursor_find(&cursor, spe_field.y, &arg); i++)
        points[i].y = (int16_t)arg.value;
    return draw_path(canvas, points, count, spe_id(message) == SPE_GFX_POLYGON, colour);
}

static size_t draw_shape(SpeCanvas *canvas, const OledMessage *message)
{
    OledScreen *screen = canvas->screen;
    OledPixel colour = oled_value(message, spe_field.colour);
    OledPixel outline = canvas->settings[SPE_OUTLINE];
    int id = spe_id(message);
    bool cornered = id == SPE_GFX_LINE || id == SPE_GFX_RECTANGLE || id == SPE_GFX_TRIANGLE;
    OledPoint one = cornered ? point(message, spe_field.x1, spe_field.y1) : spe_point(message);
    OledPoint two =
        cornered ? point(message, spe_field.x2, spe_field.y2) : spe_canvas_point(canvas, SPE_X);
    switch (id) {
    case SPE_GFX_PUT_PIXEL:
        oled_screen_set(screen, one.x, one.y, colour);
        return 1;
    case SPE_GFX_LINE:
        return draw_path(canvas, (OledPoint[]){one, two}, 2, false, colour);
    case SPE_GFX_LINE_TO:
        store_point(canvas, SPE_X, one);
        colour = spe_canvas_knows(canvas, SPE_OBJECT) ? canvas->settings[SPE_OBJECT]
                                                      : OLED_WHITE | OLED_PIXEL_UNKNOWN;
        return draw_path(canvas, (OledPoint[]){two, one}, 2, false, colour);
    case SPE_GFX_RECTANGLE:
        return draw_path(canvas, (OledPoint[]){one, {two.x, one.y}, two, {one.x, two.y}}, 4, true,
                         colour);
    case SPE_GFX_TRIANGLE:
        return draw_path(canvas,
                         (OledPoint[]){one, two, point(message, spe_field.x3, spe_field.y3)}, 3,
                         true, colour);
    case SPE_GFX_POLYGON:
    case SPE_GFX_POLYLINE:
        return draw_vertices(canvas, message, colour);
    case SPE_GFX_RECTANGLE_FILLED:
        oled_screen_fill(screen, corners(message), colour);
        if (outline)
            oled_draw_box(screen, corners(message), outline);
        return cost_of(canvas, corners(message)) / 2;
    case SPE_GFX_CIRCLE:
    case SPE_GFX_CIRCLE_FILLED: {
        int radius = (int)oled_value(message, spe_field.radius);
        oled_draw_circle(screen, one, radius, id == SPE_GFX_CIRCLE_FILLED, colour);
        if (outline && id == SPE_GFX_CIRCLE_FILLED)
            oled_draw_circle(screen, one, radius, false, outline);
        return (size_t)radius * LINE_COST;
    }
    case SPE_GFX_CHANGE_COLOUR:
        oled_draw_recolour(screen, screen->window, oled_value(message, spe_field.old_colour),
                           colour);
        return cost_of(canvas, screen->window);
    default:
        return 0;
    }
}

size_t spe_paint(SpeCanvas *canvas, const OledMessage *message)
{
    uint16_t *set = canvas->settings;
    switch (spe_id(message)) {
    case SPE_GFX_CLS:
        oled_screen_clear(canvas->screen, set[SPE_BACKGROUND]);
        set[SPE_X] = set[SPE_Y] = set[SPE_OUTLINE] = 0;
        set[SPE_TRANSPARENCY] = set[SPE_PATTERN] = 0;
        set[SPE_X_FACTOR] = set[SPE_Y_FACTOR] = set[SPE_PEN] = set[SPE_OPAQUE] = 1;
        return cost_of(canvas, canvas->screen->window) / 4;
    case SPE_PUTSTR:
    case SPE_PUT_CH:
        return print(canvas, message);
    case SPE_BLIT_COM_TO_DISPLAY:
        return spe_paint_image(canvas, spe_point(message), spe_blit_image(message));
    case SPE_TXT_MOVE_CURSOR: {
        OledPoint cell = point(message, spe_field.column, spe_field.line);
        store_point(canvas, SPE_X,
                    (OledPoint){cell.x * cell_step(canvas).x, cell.y * cell_step(canvas).y});
        return 0;
    }
    case SPE_GFX_MOVE_TO:
        store_point(canvas, SPE_X, spe_point(message));
        return 0;
    case SPE_GFX_CLIP_WINDOW:
        set_clip(canvas, corners(message));
        return 0;
    case SPE_GFX_SET_CLIP_REGION:
        if (!oled_area_is_empty(canvas->extent))
            set_clip(canvas, canvas->extent);
        return 0;
    default: {
        clip(canvas);
        size_t cost = draw_shape(canvas, message);
        unclip(canvas);
        return cost;
    }
    }
}
