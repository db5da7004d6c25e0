/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledimport/formats.h"

#include "oledimport/wires.h"

#include <string.h>

#define DETECTION_LINES 2000
#define QUOTED 40 /* bytes of a line shown in a message */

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

static bool read_text(Import *import, const ImportText *text, const char *format, GError **error)
{
    if (!(format ? find_format(format) : detect_format(text))->read(import, text, error))
        return false;
    if (import->bytes->len == 0)
        return oled_fail(error,
                         "%s holds no bytes that oledimport can find; a log must have them in "
                         "hex. If the text itself is the traffic, use --from raw",
                         import->path);
    if (import->skipped) {
        g_autofree char *start = g_strndup(import_line(text, import->first_skipped), QUOTED);
        import_notice(import, "skipped %u line%s with no bytes, such as line %u: %s",
                      import->skipped, import->skipped == 1 ? "" : "s", import->first_skipped,
                      g_strdelimit(start, "\t", ' '));
    }
    return import_name_wires(import, error);
}

bool import_read(Import *import, const uint8_t *data, size_t len, const char *format,
                 GError **error)
{
    ImportText text;
    bool raw = g_strcmp0(format, "raw") == 0;
    if (!raw && import_text_decode(data, len, &import->given, &text)) {
        bool read = read_text(import, &text, format, error);
        import_text_clear(&text);
        return read;
    }
    if (format && !raw)
        return oled_fail(error, "%s is not text, so it cannot be %s", import->path, format);
    if (!format)
        import_notice(import, "it is not text, so it is read as raw bytes");
    import->recut = true;
    import_add(import,
               (ImportPiece){OLED_NO_TIME, .source = OLED_NONE, .dir = import->given.direction},
               data, len);
    return true;
}
