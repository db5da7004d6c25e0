/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "screen/png.h"

#include <png.h>

#define MAX_SIDE 4096

static void append(png_structp png, png_bytep data, size_t len)
{
    g_byte_array_append(png_get_io_ptr(png), data, (unsigned)len);
}

static void write_image(png_structp png, png_infop info, const OledScreen *screen, uint8_t *row)
{
    bool mono = oled_screen_is_monochrome(screen);
    png_set_IHDR(png, info, (png_uint_32)screen->width, (png_uint_32)screen->height, mono ? 1 : 8,
                 mono ? PNG_COLOR_TYPE_GRAY : PNG_COLOR_TYPE_RGB, PNG_INTERLACE_NONE,
                 PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
    /* A screen is encoded for every packet shown, so speed counts for more than size. */
    png_set_filter(png, 0, PNG_FILTER_NONE);
    png_set_compression_level(png, 2);
    png_write_info(png, info);
    if (mono)
        png_set_packing(png);
    for (int y = 0; y < screen->height; y++) {
        uint8_t *at = row;
        for (int x = 0; x < screen->width; x++) {
            uint32_t rgb = oled_pixel_rgb(screen->pixels[y * screen->width + x]);
            if (mono) {
                *at++ = rgb != 0;
                continue;
            }
            *at++ = (uint8_t)(rgb >> 16);
            *at++ = (uint8_t)(rgb >> 8);
            *at++ = (uint8_t)rgb;
        }
        png_write_row(png, row);
    }
    png_write_end(png, info);
}

GBytes *oled_png_encode(const OledScreen *screen)
{
    if (screen->width == 0 || screen->height == 0)
        return NULL;
    GByteArray *out = g_byte_array_new();
    uint8_t *row = g_malloc((size_t)screen->width * 3);
    png_structp png = png_create_write_struct(PNG_LIBPNG_VER_STRING, NULL, NULL, NULL);
    png_infop info = png_create_info_struct(png);
    /* With a valid size and no I/O, libpng fails only for want of memory, where GLib aborts too. */
    png_set_write_fn(png, out, append, NULL);
    write_image(png, info, screen, row);
    png_destroy_write_struct(&png, &info);
    g_free(row);
    return g_byte_array_free_to_bytes(out);
}

OledScreen *oled_png_decode(const void *data, size_t len, char **problem)
{
    png_image image = {.version = PNG_IMAGE_VERSION};
    bool read = len && png_image_begin_read_from_memory(&image, data, len);
    if (read && (image.width > MAX_SIDE || image.height > MAX_SIDE)) {
        png_image_free(&image);
        *problem = g_strdup_printf("it has more than %d pixels a side", MAX_SIDE);
        return NULL;
    }
    image.format = PNG_FORMAT_RGB;
    g_autofree uint8_t *rgb = read ? g_malloc0_n((size_t)image.width * image.height, 3) : NULL;
    if (!read || !png_image_finish_read(&image, NULL, rgb, 0, NULL)) {
        *problem = g_strdup(len ? image.message : "it is empty");
        return NULL;
    }
    OledScreen *screen = oled_screen_new((int)image.width, (int)image.height);
    for (size_t i = 0; i < (size_t)image.width * image.height; i++)
        screen->pixels[i] =
            (OledPixel)(rgb[3 * i] >> 3 << 11 | rgb[3 * i + 1] >> 2 << 5 | rgb[3 * i + 2] >> 3);
    return screen;
}
