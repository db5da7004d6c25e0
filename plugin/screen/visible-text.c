/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "screen/visible-text.h"

#include "core/text.h"
#include "screen/letters.h"

#define PROPORTIONAL_SPACE 3

/* The visible letters that have the same top, from the left. */
typedef struct {
    OledLetter letters[OLED_MAX_SIDE];
    unsigned count;
} Line;

struct OledSearch {
    gunichar *characters; /* without the blanks */
    bool *spaced;         /* a blank comes before that character */
    unsigned count;
    bool starts[256]; /* the codes of the first */
    Line line;
};

static void read_line(const OledScreen *screen, int top, Line *line)
{
    uint16_t by_place[OLED_MAX_SIDE] = {0}; /* counted from 1 */
    const OledLetter *letters = oled_screen_letters(screen);
    for (unsigned i = screen->letter_count; i-- > 0;)
        if (letters[i].y == top && !by_place[MAX(letters[i].x, 0)] &&
            oled_letter_is_visible(screen, &letters[i]))
            by_place[MAX(letters[i].x, 0)] = (uint16_t)(i + 1);
    line->count = 0;
    for (int x = 0; x < screen->width; x++)
        if (by_place[x])
            line->letters[line->count++] = letters[by_place[x] - 1];
}

static int blanks_before(const Line *line, unsigned i)
{
    if (i == 0)
        return 0;
    const OledLetter *letter = &line->letters[i];
    OledArea last = oled_letter_cell(letter - 1);
    int gap = letter->x - last.x - last.width;
    if (gap < PROPORTIONAL_SPACE * letter->scale_x)
        return 0;
    return MAX(gap / (MAX(letter->columns, 5) * letter->scale_x), 1);
}

static void append_line(GString *out, const Line *line)
{
    for (unsigned i = 0; i < line->count; i++) {
        for (int blanks = blanks_before(line, i); blanks > 0; blanks--)
            g_string_append_c(out, ' ');
        g_string_append_unichar(out, oled_cp437(line->letters[i].code));
    }
}

/* A line may begin above the screen. */
static unsigned place_of(int top)
{
    return (unsigned)CLAMP(top + OLED_MAX_SIDE, 0, 2 * OLED_MAX_SIDE - 1);
}

char *oled_visible_text(const OledScreen *screen)
{
    bool tops[2 * OLED_MAX_SIDE] = {false};
    for (unsigned i = 0; i < screen->letter_count; i++)
        tops[place_of(oled_screen_letters(screen)[i].y)] = true;
    GString *text = g_string_new(NULL);
    for (int top = -OLED_MAX_SIDE; top < screen->height && screen->letter_count; top++) {
        if (!tops[place_of(top)])
            continue;
        Line line;
        read_line(screen, top, &line);
        if (line.count && text->len)
            g_string_append_c(text, '\n');
        append_line(text, &line);
    }
    return g_string_free(text, FALSE);
}

OledSearch *oled_search_new(const char *text)
{
    OledSearch *search = g_new0(OledSearch, 1);
    long len;
    search->characters = g_utf8_to_ucs4_fast(text, -1, &len);
    search->spaced = g_new0(bool, (size_t)len + 1);
    for (long i = 0; i < len; i++) {
        if (g_unichar_isspace(search->characters[i]))
            search->spaced[search->count] = true;
        else
            search->characters[search->count++] = search->characters[i];
    }
    for (unsigned code = 0; code < G_N_ELEMENTS(search->starts); code++)
        search->starts[code] = oled_cp437((uint8_t)code) == search->characters[0];
    if (search->count == 0)
        g_clear_pointer(&search, oled_search_free);
    return search;
}

void oled_search_free(OledSearch *search)
{
    g_free(search->characters);
    g_free(search->spaced);
    g_free(search);
}

static bool is_in_line(const OledSearch *search, OledArea *where)
{
    const Line *line = &search->line;
    for (unsigned start = 0; start + search->count <= line->count; start++) {
        unsigned i = 0;
        while (i < search->count &&
               oled_cp437(line->letters[start + i].code) == search->characters[i] &&
               (i == 0 || search->spaced[i] == (blanks_before(line, start + i) > 0)))
            i++;
        if (i < search->count)
            continue;
        *where = (OledArea){0};
        while (i-- > 0)
            *where = oled_area_around(*where, oled_letter_cell(&line->letters[start + i]));
        return true;
    }
    return false;
}

bool oled_search(OledSearch *search, const OledScreen *screen, OledArea touching, OledArea *where)
{
    bool tried[2 * OLED_MAX_SIDE] = {false};
    const OledLetter *letters = oled_screen_letters(screen);
    for (const OledLetter *letter = letters + screen->letter_count; letter-- > letters;) {
        /* Most letters fail, each for another reason, so branches would be mispredicted. */
        int concerned = search->starts[letter->code] & (letter->x < touching.x + touching.width) &
                        (letter->y < touching.y + touching.height) &
                        (letter->y + OLED_MAX_GLYPH_HEIGHT * letter->scale_y > touching.y);
        if (!concerned || tried[place_of(letter->y)] || !oled_letter_is_visible(screen, letter))
            continue;
        tried[place_of(letter->y)] = true;
        read_line(screen, letter->y, &search->line);
        if (is_in_line(search, where))
            return true;
    }
    return false;
}

char *oled_search_line(const OledSearch *search)
{
    GString *text = g_string_new(NULL);
    append_line(text, &search->line);
    return g_string_free(text, FALSE);
}
