/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "protocols/goldelox/paint.h"

#include <string.h>

#define MAX_VERTICES 7
#define BUTTON_MARGIN 3
#define BUTTON_SHADOW 0x4208

static OledPoint point(const OledMessage *message, const OledField *x, const OledField *y)
{
    return (OledPoint){(int)oled_value(message, x), (int)oled_value(message, y)};
}

OledArea goldelox_area(const OledMessage *message)
{
    OledPoint at = point(message, goldelox_field.x, goldelox_field.y);
    OledPoint size = point(message, goldelox_field.width, goldelox_field.height);
    return (OledArea){at.x, at.y, size.x, size.y};
}

static OledArea corners(const OledMessage *message)
{
    return oled_area_between(point(message, goldelox_field.x1, goldelox_field.y1),
                             point(message, goldelox_field.x2, goldelox_field.y2));
}

static size_t cost_of(const GoldeloxCanvas *canvas, OledArea area)
{
    area = oled_area_clip(canvas->screen, area);
    return (size_t)area.width * (size_t)area.height;
}

static OledPixel from_rgb332(uint8_t byte)
{
    unsigned red = byte >> 5;
    unsigned green = (byte >> 2) & 7U;
    unsigned blue = byte & 3U;
    return (red << 2 | red >> 1) << 11 | (green << 3 | green) << 5 | blue << 3 | blue << 1 |
           blue >> 1;
}

OledScreen *goldelox_image(const OledMessage *message, const uint8_t *data, const bool *known)
{
    OledArea area = goldelox_area(message);
    OledScreen *image = oled_screen_new(area.width, area.height);
    size_t bytes = oled_value(message, goldelox_field.depth) / 8;
    for (size_t i = 0, at = 0; i < (size_t)area.width * (size_t)area.height; i++, at += bytes) {
        image->pixels[i] =
            bytes == 1 ? from_rgb332(data[at]) : (OledPixel)(data[at] << 8 | data[at + 1]);
        if (known && !(known[at] && known[at + bytes - 1]))
            image->pixels[i] |= OLED_PIXEL_UNKNOWN;
    }
    return image;
}

static OledTextStyle text_style(const GoldeloxCanvas *canvas, const OledMessage *message)
{
    OledArg arg;
    uint32_t font =
        oled_message_find(message, goldelox_field.font, &arg) ? arg.value : canvas->font;
    OledPoint scale = point(message, goldelox_field.x_scale, goldelox_field.y_scale);
    return (OledTextStyle){
        .font = font & ~GOLDELOX_PROPORTIONAL,
        .scale = {MAX(scale.x, 1), MAX(scale.y, 1)},
        .ink = oled_value(message, goldelox_field.colour),
        .paper = canvas->background,
        .opaque = canvas->opaque,
        .proportional = font & GOLDELOX_PROPORTIONAL,
    };
}

/* Text that reaches the right edge goes on at the left edge of the next line. */
static size_t write_text(GoldeloxCanvas *canvas, const OledTextStyle *style, OledPoint at,
                         const OledArg *text, bool wrap)
{
    int height = oled_line_height(style);
    uint32_t len = oled_arg_text_len(text);
    size_t cost = 0;
    for (uint32_t i = 0; i < len; i++) {
        int advance = oled_letter_advance(style, text->data[i]);
        if (wrap && i > 0 && at.x + advance > GOLDELOX_SIZE)
            at = (OledPoint){0, at.y + height};
        oled_letter_draw(canvas->screen, at, style, text->data[i]);
        if (text->data[i] != ' ' && (at.y >= GOLDELOX_SIZE || (!wrap && at.x >= GOLDELOX_SIZE)))
            break;
        cost += 4 * cost_of(canvas, (OledArea){at.x, at.y, advance, height});
        at.x += advance;
    }
    return cost;
}

static size_t paint_text(GoldeloxCanvas *canvas, const OledMessage *message, bool by_cell)
{
    OledTextStyle style = text_style(canvas, message);
    OledPoint at = by_cell ? point(message, goldelox_field.column, goldelox_field.row)
                           : point(message, goldelox_field.x, goldelox_field.y);
    if (by_cell)
        at = (OledPoint){at.x * oled_font(style.font)->cell_width,
                         at.y * oled_font(style.font)->height};
    OledArg text = oled_arg(message, goldelox_field.text);
    return write_text(canvas, &style, at, &text, true);
}

static size_t paint_button(GoldeloxCanvas *canvas, const OledMessage *message)
{
    OledTextStyle style = text_style(canvas, message);
    style.opaque = false;
    OledArg text = oled_arg(message, goldelox_field.text);
    OledPoint at = point(message, goldelox_field.x, goldelox_field.y);
    OledArea box = {at.x, at.y, 2 * BUTTON_MARGIN, 2 * BUTTON_MARGIN + oled_line_height(&style)};
    for (uint32_t i = 0, len = oled_arg_text_len(&text); i < len; i++)
        box.width += oled_letter_advance(&style, text.data[i]);

    bool raised = oled_value(message, goldelox_field.state);
    OledPixel upper = raised ? OLED_WHITE : BUTTON_SHADOW;
    oled_screen_fill(canvas->screen, box, oled_value(message, goldelox_field.face_colour));
    oled_draw_box(canvas->screen, box, raised ? BUTTON_SHADOW : OLED_WHITE);
    oled_screen_fill(canvas->screen, (OledArea){at.x, at.y, box.width, 1}, upper);
    oled_screen_fill(canvas->screen, (OledArea){at.x, at.y, 1, box.height}, upper);
    int inset = BUTTON_MARGIN + !raised;
    return cost_of(canvas, box) + text.size * (size_t)16 +
           write_text(canvas, &style, (OledPoint){at.x + inset, at.y + inset}, &text, false);
}

static void paint_bitmap(GoldeloxCanvas *canvas, const OledMessage *message)
{
    uint32_t number = oled_value(message, goldelox_field.bitmap);
    OledPoint at = point(message, goldelox_field.x, goldelox_field.y);
    OledArea cell = {at.x, at.y, 8, 8};
    if (!(canvas->bitmaps_added & (1U << number))) {
        oled_draw_forget(canvas->screen, cell);
        return;
    }
    OledPixel ink = oled_value(message, goldelox_field.colour);
    for (int y = 0; y < 8; y++)
        for (int x = 0; x < 8; x++)
            if (canvas->bitmaps[number][y] & (0x80 >> x))
                oled_screen_set(canvas->screen, at.x + x, at.y + y, ink);
}

static void paint_triangle(GoldeloxCanvas *canvas, const OledMessage *message, OledPixel colour)
{
    OledPoint points[3] = {point(message, goldelox_field.x1, goldelox_field.y1),
                           point(message, goldelox_field.x2, goldelox_field.y2),
                           point(message, goldelox_field.x3, goldelox_field.y3)};
    if (canvas->outline)
        oled_draw_polygon(canvas->screen, points, 3, colour);
    else
        oled_draw_solid_triangle(canvas->screen, points, colour);
}

static void paint_polygon(GoldeloxCanvas *canvas, const OledMessage *message, OledPixel colour)
{
    OledPoint points[MAX_VERTICES];
    int count = (int)oled_value(message, goldelox_field.vertices);
    const uint8_t *pair = oled_arg(message, goldelox_field.x).data;
    for (int i = 0; i < count; i++, pair += 2)
        points[i] = (OledPoint){pair[0], pair[1]};
    oled_draw_polygon(canvas->screen, points, count, colour);
}

static size_t paste(GoldeloxCanvas *canvas, OledPoint at, OledScreen *piece)
{
    size_t cost = 2 * (size_t)piece->width * (size_t)piece->height;
    oled_draw_paste(canvas->screen, at, piece);
    g_free(piece);
    return cost;
}

/* By how much is not documented: we halve each channel. */
static size_t dim(GoldeloxCanvas *canvas, const OledMessage *message)
{
    OledScreen *piece = oled_draw_cut(canvas->screen, goldelox_area(message));
    for (int i = 0; i < piece->width * piece->height; i++)
        piece->pixels[i] =
            (piece->pixels[i] & ~OLED_COLOUR_MASK) | ((piece->pixels[i] >> 1) & 0x7BEF);
    return paste(canvas, point(message, goldelox_field.x, goldelox_field.y), piece);
}

static void apply_setting(GoldeloxCanvas *canvas, const OledMessage *message)
{
    switch (message->spec - goldelox_messages) {
    case GOLDELOX_SET_BACKGROUND:
        canvas->background = oled_value(message, goldelox_field.colour);
        break;
    case GOLDELOX_SET_FONT:
        canvas->font = oled_value(message, goldelox_field.font);
        break;
    case GOLDELOX_SET_OPACITY:
        canvas->opaque = oled_value(message, goldelox_field.opacity);
        break;
    case GOLDELOX_SET_PEN:
        canvas->outline = oled_value(message, goldelox_field.pen);
        break;
    case GOLDELOX_ADD_BITMAP:
        memcpy(canvas->bitmaps[oled_value(message, goldelox_field.bitmap)],
               oled_arg(message, goldelox_field.rows).data, 8);
        canvas->bitmaps_added |= 1U << oled_value(message, goldelox_field.bitmap);
        break;
    default:
        break;
    }
}

size_t goldelox_paint(GoldeloxCanvas *canvas, const OledMessage *message)
{
    OledScreen *screen = canvas->screen;
    OledPixel colour = oled_value(message, goldelox_field.colour);
    switch (message->spec - goldelox_messages) {
    case GOLDELOX_ERASE_SCREEN:
        oled_screen_clear(screen, canvas->background);
        return cost_of(canvas, WHOLE_SCREEN) / 4;
    case GOLDELOX_REPLACE_BACKGROUND:
        oled_draw_recolour(screen, WHOLE_SCREEN, canvas->background, colour);
        canvas->background = colour;
        return cost_of(canvas, WHOLE_SCREEN);
    case GOLDELOX_REPLACE_COLOUR:
        oled_draw_recolour(screen, corners(message), oled_value(message, goldelox_field.old_colour),
                           colour);
        return cost_of(canvas, corners(message));
    case GOLDELOX_PUT_PIXEL:
        oled_screen_set(screen, (int)oled_value(message, goldelox_field.x),
                        (int)oled_value(message, goldelox_field.y), colour);
        return 1;
    case GOLDELOX_DRAW_LINE:
        oled_draw_line(screen, point(message, goldelox_field.x1, goldelox_field.y1),
                       point(message, goldelox_field.x2, goldelox_field.y2), colour);
        return GOLDELOX_SIZE;
    case GOLDELOX_DRAW_RECTANGLE:
        (canvas->outline ? oled_draw_box : oled_screen_fill)(screen, corners(message), colour);
        return cost_of(canvas, corners(message)) / 2;
    case GOLDELOX_DRAW_CIRCLE: {
        size_t radius = oled_value(message, goldelox_field.radius);
        oled_draw_circle(screen, point(message, goldelox_field.x, goldelox_field.y), (int)radius,
                         !canvas->outline, colour);
        return radius * MIN(3 * radius, 256);
    }
    case GOLDELOX_DRAW_TRIANGLE:
        paint_triangle(canvas, message, colour);
        return cost_of(canvas, WHOLE_SCREEN) / 4;
    case GOLDELOX_DRAW_POLYGON:
        paint_polygon(canvas, message, colour);
        return (size_t)MAX_VERTICES * 256;
    case GOLDELOX_DRAW_BITMAP:
        paint_bitmap(canvas, message);
        return 128;
    case GOLDELOX_DRAW_BUTTON:
        return paint_button(canvas, message);
    case GOLDELOX_DRAW_STRING:
    case GOLDELOX_DRAW_CHARACTER:
        return paint_text(canvas, message, false);
    case GOLDELOX_PLACE_STRING:
    case GOLDELOX_PLACE_CHARACTER:
        return paint_text(canvas, message, true);
    case GOLDELOX_DRAW_IMAGE:
        return paste(canvas, point(message, goldelox_field.x, goldelox_field.y),
                     goldelox_image(message, oled_arg(message, goldelox_field.pixels).data, NULL));
    case GOLDELOX_COPY_BLOCK:
        return paste(canvas, point(message, goldelox_field.to_x, goldelox_field.to_y),
                     oled_draw_cut(screen, goldelox_area(message)));
    case GOLDELOX_DIM_AREA:
        return dim(canvas, message);
    default:
        apply_setting(canvas, message);
        return 0;
    }
}
