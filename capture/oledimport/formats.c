/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledimport/formats.h"

#include "oledimport/directions.h"
#include "oledimport/explain.h"
#include "oledimport/logs/pattern.h"

#include <string.h>

#define DETECTION_LINES 2000
#define QUOTED 40 /* bytes of a line shown in a note */
#define SHOWN 200 /* and in an error */

/* Of two that fit as well, the first is taken. Logs are what remains, and go by their tools' names
 * too. */
static const ImportFormat *const formats[] = {&import_saleae,      &import_edges,
                                              &import_annotations, &import_strace,
                                              &import_transcript,  &import_log};

static const ImportFormat *find_format(const char *name)
{
    for (size_t i = 0; i < G_N_ELEMENTS(formats); i++)
        if (strcmp(formats[i]->name, name) == 0)
            return formats[i];
    return &import_log;
}

static const ImportFormat *detect_format(const ImportText *text)
{
    const ImportFormat *best = &import_log;
    unsigned most = 0;
    for (size_t i = 0; i < G_N_ELEMENTS(formats) && most < IMPORT_SURE; i++) {
        unsigned weight = 0;
        unsigned looked = 0;
        for (unsigned number = 1;
             number <= text->lines->len && looked < DETECTION_LINES && weight < IMPORT_SURE;
             number++) {
            const char *line = import_line(text, number);
            if (*line && *line != '#') {
                looked++;
                weight += formats[i]->weigh(line);
            }
        }
        if (weight > most) {
            most = weight;
            best = formats[i];
        }
    }
    return best;
}

static bool has_times(const Import *import)
{
    for (unsigned i = 0; i < import->pieces->len; i++)
        if (import_piece(import, i)->time != OLED_NO_TIME)
            return true;
    return false;
}

static bool read_text(Import *import, const ImportText *text, const ImportFormat *format,
                      GError **error)
{
    if (!format->read(import, text, error))
        return false;
    if (import->bytes->len == 0 && import->given.pattern)
        return oled_fail(error, "no line of %s has bytes that match the pattern", import->path);
    if (import->bytes->len == 0)
        import->refused_line = import->first_skipped;
    if (import->bytes->len == 0)
        return oled_fail(error,
                         "%s holds no bytes that oledimport can find; a log must have them in "
                         "hex. If the text itself is the traffic, use --from raw",
                         import->path);
    if (format != &import_transcript && !has_times(import))
        import_notice(import, "it has no times, so they are made up");
    if (import->skipped) {
        g_autofree char *start = g_strndup(import_line(text, import->first_skipped), QUOTED);
        import_notice(import, "skipped %u line%s with no bytes, such as line %u: %s",
                      import->skipped, import->skipped == 1 ? "" : "s", import->first_skipped,
                      g_strdelimit(start, "\t", ' '));
    }
    return import_name_wires(import, error);
}

static void show_refused_line(const Import *import, const ImportText *text, bool is_log,
                              GError **error)
{
    if (!error || !import->refused_line || import->refused_line > text->lines->len)
        return;
    const char *line = import_line(text, import->refused_line);
    g_autofree char *shown = g_strdelimit(g_strndup(line, SHOWN), "\t", ' ');
    g_autofree char *pattern = is_log && !import->given.pattern ? pattern_suggest(line) : NULL;
    g_autoptr(GError) cause = g_steal_pointer(error);
    oled_fail(error, "%s\n  The line is: %s%s%s", cause->message, shown,
              pattern ? "\n  To say where its bytes are, start from: --pattern " : "",
              pattern ? pattern : "");
}

bool import_read(Import *import, const uint8_t *data, size_t len, const char *format,
                 GError **error)
{
    ImportText text;
    bool raw = g_strcmp0(format, "raw") == 0;
    if (!raw && import_text_decode(data, len, &import->given, &text)) {
        const ImportFormat *found = format ? find_format(format) : detect_format(&text);
        bool read = read_text(import, &text, found, error);
        if (import->given.explain)
            import_explain(import, &text, read);
        if (!read)
            show_refused_line(import, &text, found == &import_log || found == &import_transcript,
                              error);
        import_text_clear(&text);
        return read;
    }
    if (format && !raw)
        return oled_fail(error, "%s is not text, so it cannot be %s", import->path, format);
    if (!format)
        import_notice(import,
                      "it is not text, so it is read as raw bytes, and the times are made up");
    import->recut = true;
    import_add(import,
               (ImportPiece){OLED_NO_TIME, .source = OLED_NONE, .dir = import->given.direction},
               data, len);
    return true;
}
