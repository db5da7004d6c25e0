/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledimport/import.h"

#include "common/terminal.h"

static void clear_source(void *source)
{
    g_free(((ImportSource *)source)->name);
}

void import_init(Import *import, const char *path, const ImportOptions *given)
{
    *import = (Import){
        .path = path,
        .given = *given,
        .protocol = given->protocol,
        .pieces = g_array_new(FALSE, FALSE, sizeof(ImportPiece)),
        .bytes = g_byte_array_sized_new(1),
        .sources = g_array_new(FALSE, FALSE, sizeof(ImportSource)),
        .source_indexes = g_hash_table_new(g_str_hash, g_str_equal),
        .origins = g_array_new(FALSE, FALSE, sizeof(ImportOrigin)),
        .notices = g_ptr_array_new_with_free_func(g_free),
    };
    g_array_set_clear_func(import->sources, clear_source);
}

void import_clear(Import *import)
{
    g_array_unref(import->pieces);
    g_array_unref(import->origins);
    g_byte_array_unref(import->bytes);
    g_hash_table_unref(import->source_indexes);
    g_array_unref(import->sources);
    g_ptr_array_unref(import->notices);
}

void import_add(Import *import, ImportPiece piece, const uint8_t *data, size_t len)
{
    piece.offset = import->bytes->len;
    piece.len = 0;
    piece.line = import->line;
    g_array_append_val(import->pieces, piece);
    import_extend(import, data, len);
}

void import_extend(Import *import, const uint8_t *data, size_t len)
{
    ImportPiece *piece = import_piece(import, import->pieces->len - 1);
    if (len && import->given.explain)
        g_array_append_vals(import->origins,
                            &(ImportOrigin){import->at_line, import->bytes->len, (uint32_t)len}, 1);
    if (len)
        g_byte_array_append(import->bytes, data, (unsigned)len);
    piece->len += (uint32_t)len;
    if (piece->source != OLED_NONE)
        import_source_at(import, piece->source)->bytes += (uint32_t)len;
}

void import_notice(Import *import, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    g_autofree char *text = g_strdup_vprintf(format, args);
    va_end(args);
    g_ptr_array_add(import->notices, g_strconcat(import->path, ": ", text, NULL));
}

bool import_fail(Import *import, unsigned line, GError **error, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    g_autofree char *cause = g_strdup_vprintf(format, args);
    va_end(args);
    import->refused_line = line;
    return oled_fail(error, "%s, line %u: %s", import->path, line, cause);
}

bool import_doubt(Import *import, unsigned line, const char *why, GError **error)
{
    if (!import->given.keep_going)
        return import_fail(import, line, error,
                           "%s. If it is a note, start it with #, or use --keep-going", why);
    import_notice(import, "line %u: %s", line, why);
    return true;
}

void import_at_line(Import *import, unsigned line, unsigned lines)
{
    import->at_line = line;
    if (line % IMPORT_PROGRESS_STEP == 0)
        oled_progress("reading", line, lines);
}

bool import_cut_short(Import *import, ImportPiece piece, uint64_t missing, unsigned line,
                      const char *why, GError **error)
{
    if (!import->given.keep_going)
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

void import_skip(Import *import, unsigned line)
{
    if (import->skipped++ == 0)
        import->first_skipped = line;
}

bool import_source(Import *import, ImportSource source, uint32_t *index, GError **error)
{
    void *found;
    if (g_hash_table_lookup_extended(import->source_indexes, source.name, NULL, &found)) {
        *index = GPOINTER_TO_UINT(found);
        return true;
    }
    if (import->sources->len == IMPORT_MAX_SOURCES)
        return oled_fail(error, "%s names more than %d ports, channels or labels", import->path,
                         IMPORT_MAX_SOURCES);
    *index = import->sources->len;
    source.name = g_strdup(source.name);
    g_array_append_val(import->sources, source);
    g_hash_table_insert(import->source_indexes, source.name, GUINT_TO_POINTER(*index));
    return true;
}

void import_forget_sources(Import *import)
{
    g_hash_table_remove_all(import->source_indexes);
    g_array_set_size(import->sources, 0);
}

static int by_time(const void *a, const void *b)
{
    const ImportPiece *one = a;
    const ImportPiece *other = b;
    return (one->time > other->time) - (one->time < other->time);
}

void import_sort(Import *import)
{
    g_array_sort(import->pieces, by_time);
}
