/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledimport/files.h"

#include "oledimport/directions.h"
#include "oledimport/formats.h"
#include "oledimport/signals/session.h"
#include "oledimport/text/labels.h"
#include "platform/platform.h"

#include <string.h>

/* What a file's pieces have in common. */
typedef struct {
    unsigned first_piece, end_piece;
    int64_t start, end; /* OLED_NO_TIME if it has none */
    bool one_wire;
    OledDir dir;
} Part;

static bool read_file(Import *import, int fd, const char *format, GError **error)
{
    char magic[4] = "";
    bool session = format ? strcmp(format, "sigrok") == 0
                          : oled_read_start(fd, magic, sizeof magic) > 0 &&
                                memcmp(magic, "PK\3\4", sizeof magic) == 0;
    int64_t size = oled_seek(fd, 0, SEEK_END);
    if (size == 0)
        return oled_fail(error, "%s is empty", import->path);
    if (session)
        return session_read(import, fd, error);
    if (size > IMPORT_MAX_SIZE)
        return oled_fail(error, "%s is larger than the limit of 256 MiB; split it", import->path);
    g_autoptr(GMappedFile) file = g_mapped_file_new_from_fd(fd, FALSE, error);
    return file && import_read(import, (const uint8_t *)g_mapped_file_get_contents(file),
                               g_mapped_file_get_length(file), format, error);
}

static Part survey(const Import *all, unsigned first)
{
    Part part = {
        first, all->pieces->len, OLED_NO_TIME, OLED_NO_TIME, true, import_piece(all, first)->dir};
    for (unsigned i = first; i < part.end_piece; i++) {
        const ImportPiece *piece = import_piece(all, i);
        part.one_wire &= piece->dir == part.dir && !all->on_bus;
        part.start = part.start == OLED_NO_TIME ? piece->time : part.start;
        part.end = MAX(part.end, piece->time);
    }
    return part;
}

static bool append(Import *all, Import *one, GError **error)
{
    if (all->bytes->len + one->bytes->len > IMPORT_MAX_SIZE)
        return oled_fail(error, "together, the files are larger than the limit of 256 MiB");
    if (all->pieces->len && (all->samples_per_bit > 0) != (one->samples_per_bit > 0))
        return oled_fail(
            error, "%s cannot be merged with the file before it: only one of them counts samples",
            one->path);
    if (all->pieces->len && all->on_bus != one->on_bus)
        return oled_fail(error,
                         "%s cannot follow the file before it: only one of them is of I2C or SPI",
                         one->path);
    all->on_bus = one->on_bus;
    all->protocol = one->on_bus ? one->protocol : all->protocol;
    for (unsigned i = 0; i < one->pieces->len; i++)
        import_piece(one, i)->offset += all->bytes->len;
    g_array_append_vals(all->pieces, one->pieces->data, one->pieces->len);
    g_byte_array_append(all->bytes, one->bytes->data, one->bytes->len);
    for (unsigned i = 0; i < one->notices->len; i++)
        g_ptr_array_add(all->notices, g_strdup(g_ptr_array_index(one->notices, i)));
    all->recut |= one->recut;
    all->samples_per_bit = one->samples_per_bit;
    all->protocol = all->protocol ? all->protocol : one->protocol;
    return one->pieces->len ||
           oled_fail(error, "%s has no bytes on the wires that were named", one->path);
}

/* The path that a name on the command line means, or NULL. */
static const char *file_called(char **paths, const char *name)
{
    for (char **path = paths; name && paths[1] && *path; path++) {
        g_autofree char *base = g_path_get_basename(*path);
        if (strcmp(*path, name) == 0 || strcmp(base, name) == 0)
            return *path;
    }
    return NULL;
}

static bool are_side_by_side(const Import *all, const Part *parts, unsigned count)
{
    bool overlap = false;
    bool differ = false;
    for (unsigned i = 0; i < count; i++) {
        if (!parts[i].one_wire)
            return false;
        overlap |= i && parts[i].start != OLED_NO_TIME && parts[i].start < parts[i - 1].end &&
                   parts[i - 1].start < parts[i].end;
        differ |= parts[i].dir != parts[0].dir;
    }
    return overlap || (count == 2 && differ) || all->given.host || all->given.display;
}

static bool merge(Import *all, char **paths, const Part *parts, unsigned count, GError **error)
{
    bool timed = true;
    for (unsigned i = 0; i < count; i++) {
        uint32_t source;
        if (!import_source(all, (ImportSource){paths[i], .dir = parts[i].dir}, &source, error))
            return false;
        for (unsigned piece = parts[i].first_piece; piece < parts[i].end_piece; piece++)
            import_piece(all, piece)->source = source;
        timed &= parts[i].start != OLED_NO_TIME;
    }
    if (timed)
        import_sort(all);
    else
        import_notice(
            all, "the files have no times, so all of one wire's bytes are put after the other's");
    return import_name_wires(all, error);
}

/* A file whose times start over is moved to the end of the one before. */
static void chain(Import *all, char **paths, const Part *parts, unsigned count)
{
    int64_t end = OLED_NO_TIME;
    for (unsigned i = 0; i < count; i++) {
        int64_t shift =
            parts[i].start != OLED_NO_TIME && parts[i].start < end ? end - parts[i].start : 0;
        if (shift)
            import_notice(all, "%s starts before the last file ends, so its times are moved",
                          paths[i]);
        for (unsigned piece = parts[i].first_piece; shift && piece < parts[i].end_piece; piece++)
            if (import_piece(all, piece)->time != OLED_NO_TIME)
                import_piece(all, piece)->time =
                    MIN(import_piece(all, piece)->time, INT64_MAX / 2 - shift) + shift;
        end = parts[i].end == OLED_NO_TIME ? end : MIN(parts[i].end, INT64_MAX / 2 - shift) + shift;
    }
}

static void time_samples(Import *import)
{
    uint32_t baud = import->given.line.baud;
    for (unsigned i = 0; i < import->pieces->len; i++) {
        int64_t *time = &import_piece(import, i)->time;
        double seconds = (double)*time / import->samples_per_bit / MAX(baud, 1);
        *time = baud && *time != OLED_NO_TIME ? (int64_t)(MIN(seconds, 1e9) * (double)OLED_SECOND)
                                              : OLED_NO_TIME;
    }
    if (!baud)
        import_notice(import, "it counts samples and has no sample rate, so the times are lost; "
                              "--baud restores them");
}

bool import_files(Import *import, char **paths, const int *fds, const char *format, GError **error)
{
    unsigned count = g_strv_length(paths);
    g_autofree Part *parts = g_new(Part, count);
    ImportOptions within = import->given;
    import->given.host = file_called(paths, within.host);
    import->given.display = file_called(paths, within.display);
    import->given.port = NULL;
    within.host = import->given.host ? NULL : within.host;
    within.display = import->given.display ? NULL : within.display;
    for (unsigned i = 0; i < count; i++) {
        Import one;
        unsigned first = import->pieces->len;
        import_init(&one, paths[i], &within);
        bool read = read_file(&one, fds[i], format, error) && append(import, &one, error);
        import_clear(&one);
        if (!read)
            return false;
        parts[i] = survey(import, first);
        g_autofree char *name = g_path_get_basename(paths[i]);
        if (label_direction(name) != OLED_UNKNOWN)
            parts[i].dir = label_direction(name);
    }
    if (count > 1 && are_side_by_side(import, parts, count)) {
        if (!merge(import, paths, parts, count, error))
            return false;
    } else {
        chain(import, paths, parts, count);
    }
    if (import->samples_per_bit > 0)
        time_samples(import);
    return true;
}
