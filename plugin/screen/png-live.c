/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A row is a whole number of bytes of a deflate stream (RFC 1951): a stored block if the screen is
 * monochrome, else runs of one colour in the fixed code, and an empty stored block. */
#include "screen/png-live.h"

#include <string.h>
#include <zlib.h>

#define LONGEST_RUN 86 /* pixels: 258 bytes */
#define END_OF_BLOCK 256
#define SYMBOLS 286
#define FIXED_BLOCK 2
#define DISTANCE_OF_3 8 /* code 2, with its five bits reversed */

typedef struct {
    uint8_t *data;
    size_t len;
    uLong adler;
} Row;

typedef struct {
    uint16_t bits, length;
} Code;

struct OledLivePng {
    int width, height;
    bool mono;
    Row *rows;
    uint8_t *raw; /* a row before compression */
    GByteArray *file;
    Code codes[SYMBOLS];
};

typedef struct {
    const Code *codes;
    uint8_t *at;
    uint64_t bits;
    unsigned count;
} Bits;

/* Writes eight bytes, of which only the finished ones count. */
static inline void put_bits(Bits *out, unsigned bits, unsigned count)
{
    uint64_t all = out->bits | (uint64_t)bits << out->count;
    count += out->count;
    memcpy(out->at, &(uint64_t){GUINT64_TO_LE(all)}, sizeof all);
    out->at += count / 8;
    out->bits = all >> count / 8 * 8;
    out->count = count % 8;
}

/* RFC 1951, 3.2.6. A code goes out with its highest bit first. */
static Code code_of(unsigned symbol)
{
    static const struct {
        unsigned first, code, length;
    } ranges[] = {{280, 0xC0, 8}, {256, 0, 7}, {144, 0x190, 9}, {0, 0x30, 8}};
    size_t i = (symbol < 280) + (symbol < 256) + (symbol < 144);
    unsigned code = ranges[i].code + symbol - ranges[i].first;
    code = (code & 0x5555) << 1 | (code >> 1 & 0x5555);
    code = (code & 0x3333) << 2 | (code >> 2 & 0x3333);
    code = (code & 0x0F0F) << 4 | (code >> 4 & 0x0F0F);
    code = (code & 0x00FF) << 8 | code >> 8;
    return (Code){(uint16_t)(code >> (16 - ranges[i].length)), (uint16_t)ranges[i].length};
}

static inline void put_symbol(Bits *out, unsigned symbol)
{
    put_bits(out, out->codes[symbol].bits, out->codes[symbol].length);
}

/* RFC 1951, 3.2.5: the last pixel again, that many times. */
static void put_run(Bits *out, unsigned pixels)
{
    unsigned above = 3 * pixels - 3;
    unsigned extra = above < 8 || pixels == LONGEST_RUN ? 0 : g_bit_storage(above) - 3;
    put_symbol(out, pixels == LONGEST_RUN ? 285 : 257 + 4 * extra + (above >> extra));
    put_bits(out, above & ((1U << extra) - 1), extra);
    put_bits(out, DISTANCE_OF_3, 5);
}

static void put_stored(Bits *out, const uint8_t *data, size_t len)
{
    put_bits(out, 0, 3);
    put_bits(out, 0, -out->count % 8);
    put_bits(out, (unsigned)len | ~(unsigned)len << 16, 32);
    memcpy(out->at, data, len);
    out->at += len;
}

static size_t raw_size(const OledLivePng *png)
{
    return 1 + (png->mono ? ((size_t)png->width + 7) / 8 : 3 * (size_t)png->width);
}

static void put_colours(Bits *out, const OledPixel *pixels, int width, uint8_t *raw)
{
    put_bits(out, FIXED_BLOCK, 3);
    put_symbol(out, *raw++);
    for (int x = 0, run; x < width; x += run) {
        uint32_t rgb = oled_pixel_rgb(pixels[x]);
        const uint8_t bytes[] = {(uint8_t)(rgb >> 16), (uint8_t)(rgb >> 8), (uint8_t)rgb};
        for (run = 0; x + run < width && run <= LONGEST_RUN &&
                      !((pixels[x + run] ^ pixels[x]) & OLED_COLOUR_MASK);
             run++)
            raw = (uint8_t *)memcpy(raw, bytes, sizeof bytes) + sizeof bytes;
        for (size_t i = 0; i < sizeof bytes; i++)
            put_symbol(out, bytes[i]);
        if (run > 1)
            put_run(out, (unsigned)run - 1);
    }
    put_symbol(out, END_OF_BLOCK);
}

static void compress_row(OledLivePng *png, const OledScreen *screen, int y)
{
    const OledPixel *pixels = screen->pixels + (ptrdiff_t)y * png->width;
    Row *row = &png->rows[y];
    Bits out = {png->codes, .at = row->data};
    memset(png->raw, 0, raw_size(png)); /* its first byte says "no filter" */
    for (int x = 0; png->mono && x < png->width; x++)
        png->raw[1 + x / 8] |= (pixels[x] & 1) << (7 - x % 8);
    if (!png->mono)
        put_colours(&out, pixels, png->width, png->raw);
    put_stored(&out, png->raw, png->mono ? raw_size(png) : 0);
    row->len = (size_t)(out.at - row->data);
    row->adler = adler32(1, png->raw, (uInt)raw_size(png));
}

static void append(GByteArray *file, const void *data, size_t len)
{
    g_byte_array_append(file, data, (unsigned)len);
}

static void append_number(GByteArray *file, uLong number)
{
    append(file, &(uint32_t){GUINT32_TO_BE((uint32_t)number)}, 4);
}

static unsigned begin_chunk(GByteArray *file, const char *type)
{
    append_number(file, 0);
    append(file, type, 4);
    return file->len;
}

static void end_chunk(GByteArray *file, unsigned start)
{
    memcpy(file->data + start - 8, &(uint32_t){GUINT32_TO_BE(file->len - start)}, 4);
    append_number(file, crc32(0, file->data + start - 4, file->len - start + 4));
}

static void assemble(OledLivePng *png)
{
    GByteArray *file = g_byte_array_set_size(png->file, 0);
    append(file, "\x89PNG\r\n\x1A\n", 8);
    unsigned start = begin_chunk(file, "IHDR");
    append_number(file, (uLong)png->width);
    append_number(file, (uLong)png->height);
    append(file, png->mono ? "\1\0\0\0\0" : "\10\2\0\0\0", 5); /* 1-bit grey or 8-bit RGB */
    end_chunk(file, start);

    start = begin_chunk(file, "IDAT");
    append(file, "\x78\x01", 2);
    uLong adler = 1;
    for (const Row *row = png->rows; row < png->rows + png->height; row++) {
        append(file, row->data, row->len);
        adler = adler32_combine(adler, row->adler, (z_off_t)raw_size(png));
    }
    append(file, "\3\0", 2); /* an empty last block */
    append_number(file, adler);
    end_chunk(file, start);
    end_chunk(file, begin_chunk(file, "IEND"));
}

OledLivePng *oled_live_png_new(int width, int height)
{
    OledLivePng *png = g_new(OledLivePng, 1);
    *png = (OledLivePng){width, height, .rows = g_new(Row, height),
                         .raw = g_malloc(1 + 3 * (size_t)width), .file = g_byte_array_new()};
    for (unsigned symbol = 0; symbol < SYMBOLS; symbol++)
        png->codes[symbol] = code_of(symbol);
    for (int y = 0; y < height; y++)
        png->rows[y].data = g_malloc(4 * (size_t)width + 24); /* a byte takes at most nine bits */
    return png;
}

void oled_live_png_free(OledLivePng *png)
{
    for (int y = 0; y < png->height; y++)
        g_free(png->rows[y].data);
    g_free(png->rows);
    g_free(png->raw);
    g_byte_array_unref(png->file);
    g_free(png);
}

const GByteArray *oled_live_png_update(OledLivePng *png, const OledScreen *screen, OledRows changed)
{
    if (changed.first >= changed.end)
        return png->file;
    bool mono = oled_screen_is_monochrome(screen);
    if (mono != png->mono)
        changed = (OledRows){0, png->height};
    png->mono = mono;
    for (int y = changed.first; y < changed.end; y++)
        compress_row(png, screen, y);
    assemble(png);
    return png->file;
}
