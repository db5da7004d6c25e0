/* SPDX-License-Identifier: GPL-2.0-or-later */
/* OLED 128x64 and OLED 64x48: the firmware writes straight to an SSD1306 controller. */
#include "protocols/tinkerforge/firmware.h"

#include "screen/letters.h"

#define CHUNK 64
#define CELL_WIDTH 5

static int window_size(const TinkerforgeWindow *window)
{
    return (window->column_to - window->column_from + 1) * (window->row_to - window->row_from + 1);
}

/* The controller takes three bits of the row, and the power-on window's is in pixels. */
static void send_window(TinkerforgeBricklet *bricklet)
{
    bricklet->last_row = bricklet->window.row_to % OLED_MONO_ROWS;
    bricklet->column = bricklet->window.column_from;
    bricklet->row = bricklet->window.row_from;
}

static void send_bytes(TinkerforgeBricklet *bricklet, const uint8_t *bytes, int count)
{
    for (int step; count > 0; bytes += step, count -= step) {
        step = CLAMP(bricklet->window.column_to + 1 - bricklet->column, 1, count);
        oled_mono_write(bricklet->panel, bricklet->column, bricklet->row, bytes, step);
        bricklet->column += step;
        if (bricklet->column <= bricklet->window.column_to)
            return;
        bricklet->column = bricklet->window.column_from;
        if (bricklet->row++ == bricklet->last_row)
            bricklet->row = bricklet->window.row_from;
    }
}

/* The count of chunks is the firmware's own, and only the end of a pass resets it. */
static void write_chunk(TinkerforgeBricklet *bricklet, const uint8_t *data, int len)
{
    int size = window_size(&bricklet->window);
    uint8_t chunk[CHUNK] = {0};
    memcpy(chunk, data, (size_t)MIN(len, CHUNK));
    send_bytes(bricklet, chunk, CLAMP(size - CHUNK * bricklet->chunks, 0, CHUNK));
    if (CHUNK * ++bricklet->chunks >= size)
        bricklet->chunks = 0;
}

static void new_window(TinkerforgeBricklet *bricklet, const OledMessage *message)
{
    TinkerforgeWindow *window = &bricklet->window;
    window->column_to = MIN((int)oled_value(message, tinkerforge_field.column_to),
                            tinkerforge_width(bricklet->type) - 1);
    window->row_to = MIN((int)oled_value(message, tinkerforge_field.row_to),
                         tinkerforge_height(bricklet->type) / 8 - 1);
    window->column_from =
        MIN((int)oled_value(message, tinkerforge_field.column_from), window->column_to);
    window->row_from = MIN((int)oled_value(message, tinkerforge_field.row_from), window->row_to);
    send_window(bricklet);
}

/* The firmware sends a window's worth of zeros, which brings the pointer back to where it was. */
static void clear_window(TinkerforgeBricklet *bricklet)
{
    const TinkerforgeWindow *window = &bricklet->window;
    OledArea area = {window->column_from, 8 * window->row_from,
                     window->column_to - window->column_from + 1,
                     8 * (bricklet->last_row - window->row_from + 1)};
    oled_screen_fill(bricklet->panel, area, OLED_BLACK);
}

static void write_line(TinkerforgeBricklet *bricklet, const OledMessage *message)
{
    OledArg text = oled_arg(message, tinkerforge_field.text);
    uint32_t position = oled_value(message, tinkerforge_field.position);
    int line = (int)oled_value(message, tinkerforge_field.line);
    uint32_t len = MIN(oled_arg_text_len(&text), text.size - position);
    for (uint32_t i = 0; i < len; i++)
        oled_mono_set_glyph(bricklet->panel, (int)(position + i) * CELL_WIDTH, line, text.data[i],
                            CELL_WIDTH);
    for (uint32_t i = len, all = oled_arg_text_len(&text); i < all; i++)
        oled_letter_drop(bricklet->panel, text.data[i]);
    send_window(bricklet);
}

void tinkerforge_v1_apply(TinkerforgeBricklet *bricklet, const OledMessage *message)
{
    switch (message->spec->code) {
    case TF_NEW_WINDOW:
        new_window(bricklet, message);
        break;
    case TF_CLEAR_DISPLAY:
        clear_window(bricklet);
        break;
    case TF_WRITE_LINE:
        write_line(bricklet, message);
        break;
    default: /* write, and every id that the firmware does not know */
        write_chunk(bricklet, message->data + message->body_at,
                    (int)(message->len - message->body_at - message->trailer_len));
    }
}
