/* SPDX-License-Identifier: GPL-2.0-or-later */
/* OLED 128x64 2.0: the firmware draws into a buffer, and copies that to the panel. */
#include "protocols/tinkerforge/firmware.h"

#include "screen/letters.h"

#define READ_CHUNK 480
#define DRAWN_POSITIONS 21

typedef struct {
    int x, y, width;
    uint32_t size;
} Rectangle;

static Rectangle rectangle_of(const OledMessage *message)
{
    int x = (int)oled_value(message, tinkerforge_field.x_start);
    int y = (int)oled_value(message, tinkerforge_field.y_start);
    int width = (int)oled_value(message, tinkerforge_field.x_end) - x + 1;
    return (Rectangle){
        x, y, width,
        (uint32_t)(width * ((int)oled_value(message, tinkerforge_field.y_end) - y + 1))};
}

bool tinkerforge_v2_rectangle_ok(const OledMessage *message)
{
    return oled_value(message, tinkerforge_field.x_start) <=
               oled_value(message, tinkerforge_field.x_end) &&
           oled_value(message, tinkerforge_field.y_start) <=
               oled_value(message, tinkerforge_field.y_end);
}

/* True for the last chunk of a stream. */
static bool write_pixels(TinkerforgeBricklet *bricklet, const OledMessage *message)
{
    Rectangle area = rectangle_of(message);
    OledArg chunk = oled_arg(message, tinkerforge_field.pixels_chunk_data);
    uint32_t length = oled_value(message, tinkerforge_field.pixels_length);
    uint32_t offset = oled_value(message, tinkerforge_field.pixels_chunk_offset);
    uint32_t chunk_end = offset + 8 * chunk.size;
    /* For an empty stream the firmware fills the rectangle from whatever follows the chunk. */
    uint32_t end = length ? MIN(MIN(length, chunk_end), area.size) : area.size;
    for (uint32_t at = offset; at < end; at++) {
        bool known = at < chunk_end;
        bool lit = known && (chunk.data[(at - offset) / 8] >> ((at - offset) % 8) & 1);
        oled_screen_set(bricklet->buffer, area.x + (int)at % area.width,
                        area.y + (int)at / area.width,
                        (lit ? OLED_WHITE : OLED_BLACK) | (known ? 0 : OLED_PIXEL_UNKNOWN));
    }
    return chunk_end >= length;
}

static void write_line(TinkerforgeBricklet *bricklet, const OledMessage *message, int cell_width,
                       uint32_t positions)
{
    OledArg text = oled_arg(message, tinkerforge_field.text);
    uint32_t position = oled_value(message, tinkerforge_field.position);
    int line = (int)oled_value(message, tinkerforge_field.line);
    for (uint32_t i = 0, len = oled_arg_text_len(&text); i < len; i++) {
        if (position + i < positions)
            oled_mono_set_glyph(bricklet->buffer, (int)(position + i) * cell_width, line,
                                text.data[i], cell_width);
        else
            oled_letter_drop(bricklet->buffer, text.data[i]);
    }
}

void tinkerforge_v2_apply(TinkerforgeBricklet *bricklet, const OledMessage *message)
{
    bool finished = true;
    switch (message->spec->code) {
    case TF_WRITE_PIXELS:
        finished = tinkerforge_v2_rectangle_ok(message) && write_pixels(bricklet, message);
        break;
    case TF_CLEAR_DISPLAY:
        oled_screen_clear(bricklet->buffer, OLED_BLACK);
        break;
    case TF_WRITE_LINE:
        write_line(bricklet, message, 6, DRAWN_POSITIONS);
        break;
    case TF_WRITE_LINE_2: /* our assumption: no firmware source has it */
        write_line(bricklet, message,
                   5 + (int)oled_value(message, tinkerforge_field.letter_spacing), 26);
        break;
    case TF_DRAW_BUFFERED_FRAME:
        oled_draw_show(bricklet->panel, bricklet->buffer);
        return;
    case TF_SET_STATUS_LED:
        bricklet->led = (uint8_t)oled_value(message, tinkerforge_field.config);
        return;
    default:
        return;
    }
    if (finished && !bricklet->manual_draw)
        oled_draw_show(bricklet->panel, bricklet->buffer);
}

void tinkerforge_v2_read(TinkerforgeBricklet *bricklet, const OledMessage *request, GByteArray *out)
{
    Rectangle area = rectangle_of(request);
    uint32_t offset = bricklet->read_offset;
    uint8_t chunk[READ_CHUNK / 8] = {0};
    for (uint32_t at = offset; at < MIN(offset + READ_CHUNK, area.size); at++)
        if (oled_screen_get(bricklet->buffer, area.x + (int)at % area.width,
                            area.y + (int)at / area.width) &
            OLED_COLOUR_MASK)
            chunk[(at - offset) / 8] |= 1U << ((at - offset) % 8);
    bricklet->read_offset = offset + READ_CHUNK < area.size ? offset + READ_CHUNK : 0;
    const OledValue values[] = {
        {.number = area.size}, {.number = offset}, {.data = chunk, .len = sizeof chunk}};
    tinkerforge_build(tinkerforge_reply_head(request, TF_SUCCESS), request->spec->returns, values,
                      out);
}

void tinkerforge_v2_learn(TinkerforgeBricklet *bricklet, const OledMessage *request,
                          const OledMessage *reply)
{
    Rectangle area = rectangle_of(request);
    const uint8_t *chunk = oled_arg(reply, tinkerforge_field.pixels_chunk_data).data;
    uint32_t offset = oled_value(reply, tinkerforge_field.pixels_chunk_offset);
    for (uint32_t at = offset; at < MIN(offset + READ_CHUNK, area.size); at++) {
        bool lit = chunk[(at - offset) / 8] >> ((at - offset) % 8) & 1;
        int x = area.x + (int)at % area.width;
        int y = area.y + (int)at / area.width;
        oled_screen_learn(bricklet->buffer, x, y, lit ? OLED_WHITE : OLED_BLACK);
        if (!bricklet->manual_draw)
            oled_screen_learn(bricklet->panel, x, y, lit ? OLED_WHITE : OLED_BLACK);
    }
}
