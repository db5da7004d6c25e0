/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Detects the format, and collects what its reader finds. */
#include "oledimport/import.h"

#include <string.h>

#define DETECTION_LINES 200
#define MAX_TITLE_LINES 3
#define QUOTED 40 /* characters of a line shown in a message */

/* Plain hex is last: it is what remains. */
static const ImportFormat *const formats[] = {&import_socat,       &import_strace,
                                              &import_saleae,      &import_transcript,
                                              &import_jpnevulator, &import_hex};

void import_init(Import *import)
{
    import->pieces = g_array_new(FALSE, FALSE, sizeof(ImportPiece));
    import->bytes = g_byte_array_sized_new(1);
    import->sources = g_ptr_array_new_with_free_func(g_free);
    import->notices = g_ptr_array_new_with_free_func(g_free);
}

void import_clear(Import *import)
{
    g_array_unref(import->pieces);
    g_byte_array_unref(import->bytes);
    g_ptr_array_unref(import->sources);
    g_ptr_array_unref(import->notices);
}

void import_add(Import *import, ImportPiece piece, const uint8_t *data, size_t len)
{
    piece.offset = import->bytes->len;
    piece.len = 0;
    piece.line = import->later_line;
    g_array_append_val(import->pieces, piece);
    import_extend(import, data, len);
}

void import_extend(Import *import, const uint8_t *data, size_t len)
{
    if (len)
        g_byte_array_append(import->bytes, data, (unsigned)len);
    g_array_index(import->pieces, ImportPiece, import->pieces->len - 1).len += (uint32_t)len;
}

void import_notice(Import *import, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    g_ptr_array_add(import->notices, g_strdup_vprintf(format, args));
    va_end(args);
}

bool import_fail(const Import *import, unsigned line, GError **error, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    g_autofree char *cause = g_strdup_vprintf(format, args);
    va_end(args);
    return oled_fail(error, "%s, line %u: %s", import->path, line, cause);
}

bool import_cut_short(Import *import, ImportPiece piece, uint64_t missing, unsigned line,
                      const char *why, GError **error)
{
    if (!import->keep_going)
        return import_fail(import, line, error,
                           "%s. Use --keep-going to import what there is, with the gaps marked",
                           why);
    import_notice(import, "line %u: %s", line, why);
    OledRecord record;
    uint8_t count[8];
    oled_record_set_lost(&record, OLED_LOST_IN_CAPTURE, missing, count);
    piece.event = record.event;
    piece.detail = record.detail;
    import_add(import, piece, count, sizeof count);
    return true;
}

/* A damaged line of data is mostly words of hex digits; a title is not. */
static bool looks_like_data(const char *line)
{
    static GRegex *word;
    g_auto(GStrv) words = g_strsplit_set(line, " \t,;\"", 64);
    unsigned count = 0;
    unsigned hex = 0;
    for (char **at = words; *at; at++) {
        count += **at != '\0';
        hex += g_regex_match(
            import_regex(&word,
                         "^(0x[0-9a-z]*|[0-9a-f]{1,3}|[0-9].|.[0-9]|[0-9a-f]{5,}.?[0-9a-f]*)$"),
            *at, 0, NULL);
    }
    return strchr("<>?@", *line) || 2 * hex > count;
}

bool import_stray_line(Import *import, const ImportText *text, unsigned line, const char *why,
                       GError **error)
{
    const char *words = import_line(text, line);
    if (import->pieces->len || import->notices->len >= MAX_TITLE_LINES || looks_like_data(words))
        return import_fail(import, line, error, "%s", why);
    import_notice(import, "line %u is taken for a title: %.*s", line, QUOTED, words);
    return true;
}

bool import_source(Import *import, const char *name, uint32_t *index, GError **error)
{
    unsigned found;
    if (!g_ptr_array_find_with_equal_func(import->sources, name, g_str_equal, &found)) {
        if (import->sources->len == IMPORT_MAX_SOURCES)
            return oled_fail(error, "%s names more than %d ports or channels", import->path,
                             IMPORT_MAX_SOURCES);
        found = import->sources->len;
        g_ptr_array_add(import->sources, g_strdup(name));
    }
    *index = found;
    return true;
}

static OledDir direction_by_name(const char *name)
{
    static GRegex *host;
    static GRegex *display;
    bool is_host =
        g_regex_match(import_regex(&host, "(^|[^a-z])(host|txd?)([^a-z]|$)"), name, 0, NULL);
    bool is_display =
        g_regex_match(import_regex(&display, "(^|[^a-z])(display|rxd?)([^a-z]|$)"), name, 0, NULL);
    if (is_host == is_display)
        return OLED_UNKNOWN;
    return is_host ? OLED_HOST : OLED_DISPLAY;
}

#define LEFT_OUT OLED_WIRES

static uint8_t direction_of(const Import *import, const char *name)
{
    if (!import->host && !import->display)
        return import->sources->len == 1 && import->direction != OLED_UNKNOWN
                   ? import->direction
                   : direction_by_name(name);
    if (import->host && g_ascii_strcasecmp(name, import->host) == 0)
        return OLED_HOST;
    if (import->display && g_ascii_strcasecmp(name, import->display) == 0)
        return OLED_DISPLAY;
    if (import->sources->len == 2 && !(import->host && import->display))
        return import->host ? OLED_DISPLAY : OLED_HOST;
    return LEFT_OUT;
}

bool import_name_wires(Import *import, GError **error)
{
    static const char *const roles[] = {"the host's wire", "the display's wire", NULL,
                                        "neither wire, and left out"};
    uint8_t directions[IMPORT_MAX_SOURCES];
    unsigned counts[OLED_WIRES + 1] = {0};
    g_autoptr(GString) names = g_string_new(NULL);
    for (unsigned i = 0; i < import->sources->len; i++) {
        const char *name = g_ptr_array_index(import->sources, i);
        directions[i] = direction_of(import, name);
        counts[directions[i]]++;
        if (i < 16)
            g_string_append_printf(names, "%s\"%s\"", i ? ", " : "", name);
        if (roles[directions[i]] &&
            (directions[i] == LEFT_OUT || !(import->host || import->display)))
            import_notice(import, "\"%s\" is taken for %s", name, roles[directions[i]]);
    }
    bool missing =
        (import->host && !counts[OLED_HOST]) || (import->display && !counts[OLED_DISPLAY]);
    if (missing || counts[OLED_HOST] > 1 || counts[OLED_DISPLAY] > 1 ||
        (counts[OLED_UNKNOWN] && import->sources->len > 1))
        return oled_fail(error, "%s has %s; say which is which with --host NAME and --display NAME",
                         import->path, names->len ? names->str : "no named wires");

    unsigned kept = 0;
    for (unsigned i = 0; i < import->pieces->len; i++) {
        ImportPiece piece = g_array_index(import->pieces, ImportPiece, i);
        if (piece.source != OLED_NONE)
            piece.dir = directions[piece.source];
        if (piece.dir != LEFT_OUT)
            g_array_index(import->pieces, ImportPiece, kept++) = piece;
    }
    g_array_set_size(import->pieces, kept);
    return true;
}

static int by_time(const void *a, const void *b)
{
    const ImportPiece *one = a;
    const ImportPiece *other = b;
    return (one->time > other->time) - (one->time < other->time);
}

/* g_array_sort() is stable. */
void import_sort(Import *import)
{
    g_array_sort(import->pieces, by_time);
}

static const ImportFormat *choose_format(const ImportText *text, const char *name)
{
    unsigned looked = 0;
    for (unsigned line = 1; !name && line <= text->lines->len && looked < DETECTION_LINES; line++) {
        const char *words = import_line(text, line);
        if (!*words || *words == '#')
            continue;
        looked++;
        for (size_t i = 0; i < G_N_ELEMENTS(formats); i++)
            if (formats[i]->recognise(words))
                return formats[i];
    }
    for (size_t i = 0; name && i < G_N_ELEMENTS(formats); i++)
        if (strcmp(formats[i]->name, name) == 0)
            return formats[i];
    return &import_hex;
}

bool import_read(Import *import, const uint8_t *data, size_t len, const char *format,
                 GError **error)
{
    ImportText text;
    bool raw = g_strcmp0(format, "raw") == 0;
    if (raw || !import_text_decode(data, len, &text)) {
        if (format && !raw)
            return oled_fail(error, "%s is not text, so it cannot be %s", import->path, format);
        if (!format)
            import_notice(import, "it is not text, so it is read as raw bytes");
        import->recut = true;
        import_add(import,
                   (ImportPiece){IMPORT_NO_TIME, .source = OLED_NONE, .dir = import->direction},
                   data, len);
        return true;
    }
    const ImportFormat *chosen = choose_format(&text, format);
    bool read = chosen->read(import, &text, error);
    if (!read && !format && chosen == &import_hex && import->pieces->len == 0)
        g_prefix_error(error,
                       "the format is none that oledimport knows (see --from), and as plain hex: ");
    import_text_clear(&text);
    if (read && import->bytes->len == 0)
        return oled_fail(
            error,
            "%s holds no bytes that oledimport can find; if the text itself is the traffic, "
            "use --from raw",
            import->path);
    return read;
}
