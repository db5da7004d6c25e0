/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "common/expect.h"

#include "common/files.h"
#include "core/text.h"
#include "screen/png.h"
#include "screen/visible-text.h"

static OledScreen *read_picture(const char *path)
{
    g_autoptr(GError) error = NULL;
    int fd = oled_open_input(path, &error);
    g_autoptr(GMappedFile) file = fd < 0 ? NULL : g_mapped_file_new_from_fd(fd, FALSE, &error);
    if (!file)
        oled_die("--expect: %s", error->message);
    oled_close(fd);
    char *problem = NULL;
    OledScreen *picture =
        oled_png_decode(g_mapped_file_get_contents(file), g_mapped_file_get_length(file), &problem);
    if (!picture)
        oled_die("--expect: %s is not a usable PNG: %s", path, problem);
    return picture;
}

bool oled_expect_prepare(OledExpectation *expectation)
{
    for (char **text = expectation->texts; text && *text; text++) {
        g_autoptr(OledSearch) search =
            g_utf8_validate(*text, -1, NULL) ? oled_search_new(*text) : NULL;
        if (!search)
            oled_die("--expect-text takes some text, in UTF-8");
    }
    expectation->picture = expectation->path ? read_picture(expectation->path) : NULL;
    return expectation->path || expectation->texts;
}

/* The picture may have been written with --scale. */
static bool check_picture(const OledScreen *picture, const char *name, const OledScreen *screen,
                          GString *out)
{
    int scale = MAX(picture->width / screen->width, 1);
    if (picture->width != scale * screen->width || picture->height != scale * screen->height) {
        g_string_append_printf(out, "The screen has %dx%d pixels, but %s has %dx%d.\n",
                               screen->width, screen->height, name, picture->width,
                               picture->height);
        return false;
    }
    OledArea box = {0};
    OledPoint first = {0};
    unsigned count = 0;
    for (int y = 0; y < picture->height; y++) {
        for (int x = 0; x < picture->width; x++) {
            if (!((oled_screen_get(screen, x / scale, y / scale) ^ oled_screen_get(picture, x, y)) &
                  OLED_COLOUR_MASK))
                continue;
            first = count++ ? first : (OledPoint){x, y};
            box = oled_area_around(box, (OledArea){x / scale, y / scale, 1, 1});
        }
    }
    count = (count + (unsigned)(scale * scale) - 1) / (unsigned)(scale * scale);
    if (count)
        g_string_append_printf(
            out,
            "The screen differs from %s in %u pixel%s, within %d,%d to %d,%d. The first is %d,%d, "
            "which is #%06x and should be #%06x.\n",
            name, count, count == 1 ? "" : "s", box.x, box.y, box.x + box.width - 1,
            box.y + box.height - 1, first.x / scale, first.y / scale,
            oled_pixel_rgb(oled_screen_get(screen, first.x / scale, first.y / scale)),
            oled_pixel_rgb(oled_screen_get(picture, first.x, first.y)));
    return count == 0;
}

static bool check_text(const char *text, const OledScreen *screen, GString *out)
{
    g_autoptr(OledSearch) search = oled_search_new(text);
    OledArea where;
    if (oled_search(search, screen, (OledArea){0, 0, screen->width, screen->height}, &where))
        return true;
    g_autofree char *wanted = oled_printable(text, -1);
    g_autofree char *visible = oled_visible_text(screen);
    g_auto(GStrv) lines = g_strsplit(visible, "\n", -1);
    g_autofree char *shown = g_strjoinv("\", \"", lines);
    g_string_append_printf(out, "The screen does not show \"%s\". ", wanted);
    if (*shown)
        g_string_append_printf(out, "It shows \"%s\".\n", shown);
    else
        g_string_append(out, "It shows no text; words within pictures are not read.\n");
    return false;
}

bool oled_expect_check(const OledExpectation *expectation, const OledScreen *screen, GString *out)
{
    g_autofree char *name = expectation->path ? oled_printable(expectation->path, -1) : NULL;
    bool met = !name || check_picture(expectation->picture, name, screen, out);
    for (char **text = expectation->texts; text && *text; text++)
        met &= check_text(*text, screen, out);
    return met;
}

void oled_expect_text_on(const OledProtocol *protocol, const char *option)
{
    if (protocol->model->pixels_only)
        oled_die("%s: an %s display has no text to search, because the host draws the letters and "
                 "sends only pixels. Compare the picture with --expect, or use --blame",
                 option, protocol->column);
}
