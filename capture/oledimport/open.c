/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledimport/open.h"

#include "common/convert.h"
#include "common/files.h"
#include "common/writer.h"
#include "oledimport/directions.h"
#include "oledimport/files.h"
#include "oledimport/records.h"
#include "oledimport/text/text.h"

#include <string.h>

#define MAX_NOTICES 20
#define SNIFFED 4096        /* bytes that tell text from the rest */
#define SHORTEST_CAPTURE 64 /* with two packets */

/* Anything else that is not text is tried on tshark, which knows dozens of formats. */
static bool is_capture(int fd, const ImportOptions *given)
{
    uint8_t start[SNIFFED];
    gssize len = oled_read_start(fd, start, sizeof start);
    ImportText text;
    if (oled_has_capture_magic(fd))
        return true;
    if (len < 4 || memcmp(start, "PK\3\4", 4) == 0)
        return false;
    if (!import_text_decode(start, (size_t)len, given, &text))
        return len >= SHORTEST_CAPTURE && oled_tshark_reads(fd);
    import_text_clear(&text);
    return false;
}

bool import_are_captures(char **paths, const int *fds, const ImportOptions *given)
{
    bool first = is_capture(fds[0], given);
    for (unsigned i = 1; paths[i]; i++)
        if (is_capture(fds[i], given) != first)
            oled_die("%s is a capture and %s is not; import that one by itself first",
                     paths[first ? 0 : i], paths[first ? i : 0]);
    return first;
}

void import_say_notices(const Import *import)
{
    for (unsigned i = 0; i < MIN(import->notices->len, MAX_NOTICES); i++)
        oled_say("%s", (const char *)g_ptr_array_index(import->notices, i));
    if (import->notices->len > MAX_NOTICES)
        oled_say("%s: and %u more such notes", import->path, import->notices->len - MAX_NOTICES);
}

static void write_record(const OledRecord *record, void *writer)
{
    oled_writer_record(writer, record, false);
}

/* Returns a temporary file with the native capture, or -1. */
static int convert(Import *import, char **paths, const int *fds, bool buses_only, GError **error)
{
    if (!import_files(import, paths, fds, NULL, error)) {
        g_prefix_error(error, "this is not a capture file, so it was read as oledimport does. Any "
                              "option named below is oledimport's.\n");
        return -1;
    }
    if (buses_only && !import->on_bus) {
        oled_fail(
            error,
            "%s is not a capture file. Convert it with oledimport, and check the result first",
            import->path);
        return -1;
    }
    import_say_notices(import);
    if (import_seems_swapped(import))
        oled_say("warning: %s fits a display only with the directions exchanged; convert it with "
                 "oledimport --swap",
                 import->path);
    import_detect(import);
    int fd = oled_scratch_file(error);
    OledWriter *writer = fd < 0 ? NULL
                                : oled_writer_new(oled_duplicate(fd), "a temporary file",
                                                  OLED_LINKTYPE_NATIVE, error);
    if (writer)
        import_emit(import, 0, write_record, writer);
    return writer && oled_writer_close(writer, error) ? fd : -1;
}

OledReader *import_open_reader(const OledArguments *arguments, char **decode_as, bool buses_only,
                               GError **error)
{
    ImportOptions given = {.direction = OLED_UNKNOWN,
                           .protocol = arguments->protocol,
                           .settings = arguments->settings};
    g_autofree int *fds = oled_open_inputs(arguments->files, error);
    if (!fds)
        return NULL;
    if (oled_seek(fds[0], 0, SEEK_END) == 0 || import_are_captures(arguments->files, fds, &given))
        return oled_reader_new(fds, arguments, decode_as, error);
    Import import;
    import_init(&import, arguments->name, &given);
    int fd = convert(&import, arguments->files, fds, buses_only, error);
    import_clear(&import);
    return fd < 0 ? NULL : oled_reader_of_native(fd, arguments, error);
}
