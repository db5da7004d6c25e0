/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledrender/outputs.h"

#include "common/terminal.h"

#include <gif_lib.h>

#define MAX_PICTURES 50000
#define MAX_COLOURS 256
/* GIF counts in hundredths of a second, and viewers slow down anything shorter than two. */
#define TICK (10 * OLED_MS)
#define SHORTEST 2
#define LONGEST 65535
#define LAST_HOLD 200

typedef struct {
    GifFileType *file;
    GByteArray *out;
    int width, height, scale;
    unsigned pictures;
    OledScreen *waiting; /* shown since `since`, and written once its end is known */
    int64_t since;
} Film;

static int append(GifFileType *file, const GifByteType *data, int len)
{
    g_byte_array_append(((Film *)file->UserData)->out, data, (unsigned)len);
    return len;
}

static OledPixel colour_at(const Film *film, const OledScreen *screen, int i)
{
    return oled_screen_get(screen, i % film->width, i / film->width) & OLED_COLOUR_MASK;
}

/* False if there are too many colours for that. */
static bool index_exactly(const Film *film, const OledScreen *screen, GifColorType *palette,
                          int *count, GifByteType *indexes)
{
    g_autofree uint16_t *places =
        g_new0(uint16_t, OLED_COLOUR_MASK + 1); /* one more than the index */
    *count = 0;
    for (int i = 0; i < film->width * film->height; i++) {
        OledPixel colour = colour_at(film, screen, i);
        if (!places[colour]) {
            if (*count == MAX_COLOURS)
                return false;
            uint32_t rgb = oled_pixel_rgb(colour);
            palette[*count] =
                (GifColorType){(uint8_t)(rgb >> 16), (uint8_t)(rgb >> 8), (uint8_t)rgb};
            places[colour] = (uint16_t)++ * count;
        }
        indexes[i] = (GifByteType)(places[colour] - 1);
    }
    return true;
}

static void quantise(const Film *film, const OledScreen *screen, GifColorType *palette, int *count,
                     GifByteType *indexes)
{
    size_t area = (size_t)film->width * (size_t)film->height;
    g_autofree GifByteType *planes = g_malloc(3 * area);
    for (size_t i = 0; i < 3 * area; i++)
        planes[i] = (GifByteType)(oled_pixel_rgb(colour_at(film, screen, (int)(i % area))) >>
                                  (16 - 8 * (i / area)));
    *count = MAX_COLOURS;
    GifQuantizeBuffer((unsigned)film->width, (unsigned)film->height, count, planes, planes + area,
                      planes + 2 * area, indexes, palette);
}

/* The writes go to memory and the sizes are valid, so giflib has no way to fail. */
static void write_picture(Film *film, const OledScreen *screen, int delay)
{
    GifColorType palette[MAX_COLOURS] = {{0}};
    int count;
    g_autofree GifByteType *indexes = g_malloc0((size_t)film->width * (size_t)film->height);
    if (!index_exactly(film, screen, palette, &count, indexes))
        quantise(film, screen, palette, &count, indexes);

    GifByteType control[4];
    EGifGCBToExtension(&(GraphicsControlBlock){DISPOSE_DO_NOT, false, delay, NO_TRANSPARENT_COLOR},
                       control);
    EGifPutExtension(film->file, GRAPHICS_EXT_FUNC_CODE, sizeof control, control);
    ColorMapObject *map = GifMakeMapObject(1 << GifBitSize(count), palette);
    int width = film->width * film->scale;
    EGifPutImageDesc(film->file, 0, 0, width, film->height * film->scale, false, map);
    GifFreeMapObject(map);
    g_autofree GifByteType *row = g_malloc((size_t)width);
    for (int y = 0; y < film->height * film->scale; y++) {
        for (int x = 0; x < width; x++)
            row[x] = indexes[y / film->scale * film->width + x / film->scale];
        EGifPutLine(film->file, row, width);
    }
    film->pictures++;
}

static void write_waiting(Film *film, int64_t ticks)
{
    for (; ticks > 0 && film->pictures <= MAX_PICTURES; ticks -= LONGEST)
        write_picture(film, film->waiting, (int)CLAMP(ticks, SHORTEST, LONGEST));
}

/* Takes over the view. A screen that lasted less than the shortest delay gives way to the next. */
static void show(Film *film, OledView *view, int64_t tick)
{
    if (!film->waiting || !oled_screen_equal(film->waiting, view->screen)) {
        if (film->waiting && tick - film->since >= SHORTEST) {
            write_waiting(film, tick - film->since);
            film->since = tick;
        }
        g_free(film->waiting);
        film->waiting = g_steal_pointer(&view->screen);
    }
    oled_view_free(view);
}

static void start_film(Film *film)
{
    static const uint8_t loop_for_ever[] = {1, 0, 0};
    int problem;
    film->file = EGifOpen(film, append, &problem);
    EGifSetGifVersion(film->file, true);
    EGifPutScreenDesc(film->file, film->width * film->scale, film->height * film->scale, 8, 0,
                      NULL);
    EGifPutExtensionLeader(film->file, APPLICATION_EXT_FUNC_CODE);
    EGifPutExtensionBlock(film->file, 11, "NETSCAPE2.0");
    EGifPutExtensionBlock(film->file, sizeof loop_for_ever, loop_for_ever);
    EGifPutExtensionTrailer(film->file);
}

GBytes *render_gif(const Capture *capture, uint32_t display, OledRange range, int scale,
                   double speed, GError **error)
{
    uint32_t before = capture_index_at(capture, range.first - 1);
    uint32_t end = capture_index_at(capture, range.last) + 1;
    g_autoptr(OledView) last = capture_view(capture, display, end - 1);
    Film film = {.out = g_byte_array_new(),
                 .width = last->screen->width,
                 .height = last->screen->height,
                 .scale = scale};
    start_film(&film);
    show(&film, capture_view(capture, display, before), 0);

    /* Only the last change within a tick is drawn. */
    int64_t origin = before + 1 < end ? capture_message(capture, before + 1)->time : 0;
    int64_t tick = 0;
    int64_t changed_at = 0;
    uint32_t changed = OLED_NONE;
    for (uint32_t i = before + 1; i < end && film.pictures <= MAX_PICTURES; i++) {
        tick = MAX(tick, (int64_t)MIN((double)(capture_message(capture, i)->time - origin) / speed /
                                              (double)TICK +
                                          0.5,
                                      1e15));
        if (!capture_changes(capture, display, i))
            continue;
        if (changed != OLED_NONE && tick > changed_at) {
            show(&film, capture_view(capture, display, changed), changed_at);
            oled_progress("drawing", i, end);
        }
        changed = i;
        changed_at = tick;
    }
    if (changed != OLED_NONE)
        show(&film, capture_view(capture, display, changed), changed_at);
    write_waiting(&film, MAX(tick - film.since, LAST_HOLD));
    oled_status_clear();

    int problem;
    EGifCloseFile(film.file, &problem);
    g_free(film.waiting);
    if (film.pictures <= MAX_PICTURES)
        return g_byte_array_free_to_bytes(film.out);
    g_byte_array_unref(film.out);
    oled_fail(
        error,
        "the GIF would have more than %d pictures; choose a part with --frames, or raise --speed",
        MAX_PICTURES);
    return NULL;
}
