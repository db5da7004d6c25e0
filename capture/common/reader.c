/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "common/reader.h"

#include "common/advice.h"
#include "common/convert.h"
#include "common/files.h"
#include "common/pcap-file.h"
#include "common/strays.h"

typedef struct {
    const char *path;
    int fd;
    OledContents contents;
} File;

struct OledReader {
    const OledArguments *arguments;
    GArray *files;
    OledStrays *strays; /* if the records came through tshark */
    uint64_t records;

    unsigned file;
    pcap_t *pcap;
    uint64_t in_file;
    uint32_t position;
    OledPacket packet; /* the last */
    char buffer[OLED_READ_SIZE];
};

static File *file_at(const OledReader *reader, unsigned i)
{
    return &g_array_index(reader->files, File, i);
}

static void clear_file(void *data)
{
    File *file = data;
    oled_close(file->fd);
    oled_contents_clear(&file->contents);
}

static void start_file(OledReader *reader, unsigned index)
{
    g_clear_pointer(&reader->pcap, pcap_close);
    reader->pcap = oled_pcap_start(file_at(reader, index)->fd, reader->buffer);
    reader->file = index;
    reader->in_file = 0;
}

static bool next_record(OledReader *reader, OledRecord *record)
{
    OledPacket *packet = &reader->packet;
    if (oled_packet_take_loss(packet)) {
        *record = packet->record;
        return true;
    }
    /* A file that is still being recorded is read as far as it was surveyed. */
    while (reader->in_file == file_at(reader, reader->file)->contents.records) {
        if (reader->file + 1 == reader->files->len)
            return false;
        start_file(reader, reader->file + 1);
    }
    struct pcap_pkthdr *header;
    const uint8_t *data;
    if (!reader->pcap || pcap_next_ex(reader->pcap, &header, &data) != 1 ||
        oled_packet_parse(packet, data, header->caplen, header->len))
        oled_die("%s changed while it was being read", file_at(reader, reader->file)->path);
    reader->in_file++;
    reader->position++;
    if (!reader->strays)
        packet->record.frame = reader->position;
    packet->record.time = oled_pcap_time(header);
    *record = packet->record;
    return true;
}

/* Wireshark's reordering of TCP segments stalls for good at one that was never captured, so it is
 * tried only when there are gaps, and kept only if it recovers more. */
static bool convert(int input, File *file, char **decode_as, GError **error)
{
    g_autofree char *damage = NULL;
    file->fd = oled_convert(input, file->path, decode_as, false, &damage, error);
    if (file->fd < 0)
        return false;
    file->contents = oled_pcap_survey(file->fd);
    File ordered = {file->path, .fd = -1};
    if (file->contents.gaps)
        ordered.fd = oled_convert(input, file->path, decode_as, true, NULL, NULL);
    if (ordered.fd >= 0) {
        ordered.contents = oled_pcap_survey(ordered.fd);
        bool better = ordered.contents.bytes > file->contents.bytes;
        clear_file(better ? file : &ordered);
        *file = better ? ordered : *file;
    }
    if (!file->contents.damage)
        file->contents.damage = g_steal_pointer(&damage);
    return true;
}

static bool finds_display(OledReader *reader)
{
    const OledContents *contents = &file_at(reader, 0)->contents;
    if (!contents->native || contents->unreadable)
        return contents->native;
    reader->strays = oled_strays_new(reader->arguments);
    oled_reader_rewind(reader);
    for (OledRecord record; next_record(reader, &record);)
        oled_strays_see(reader->strays, &record);
    return oled_strays_decide(reader->strays);
}

/* Several files are joined first, so that a connection goes on from one to the next. */
static bool convert_all(OledReader *reader, const int *fds, char **decode_as, GError **error)
{
    const OledArguments *arguments = reader->arguments;
    int input =
        arguments->files[1] ? oled_pcap_join(arguments->files, fds, error) : oled_duplicate(fds[0]);
    if (input < 0)
        return false;
    File file = {.path = arguments->name};
    g_array_set_size(reader->files, 0);
    bool found = convert(input, &file, decode_as, error);
    if (found) {
        g_array_append_val(reader->files, file);
        g_autofree char *advice = finds_display(reader) ? NULL : oled_advise(input);
        found =
            !advice || oled_fail(error, "%s holds no display traffic that Wireshark recognises; %s",
                                 file.path, advice);
    }
    oled_close(input);
    return found;
}

static bool check_files(OledReader *reader, GError **error)
{
    const File *last = NULL;
    for (const File *file = file_at(reader, 0); file < file_at(reader, reader->files->len);
         file++) {
        const OledContents *contents = &file->contents;
        if (contents->unreadable)
            return oled_fail(error, "%s: %s", file->path, contents->unreadable);
        if (contents->damage)
            oled_say("warning: %s is damaged, and is read as far as it goes: %s", file->path,
                     contents->damage);
        if (last && contents->records && contents->start < last->contents.end)
            oled_say("warning: %s starts before %s ends; the files are read in the order given",
                     file->path, last->path);
        last = contents->records ? file : last;
        reader->records += contents->records;
    }
    return reader->records < UINT32_MAX ||
           oled_fail(error, "%s has more than the limit of 4 billion records",
                     reader->arguments->name);
}

static OledReader *empty_reader(const OledArguments *arguments)
{
    OledReader *reader = g_new0(OledReader, 1);
    reader->arguments = arguments;
    reader->files = g_array_new(FALSE, FALSE, sizeof(File));
    g_array_set_clear_func(reader->files, clear_file);
    return reader;
}

OledReader *oled_reader_new(const int *fds, const OledArguments *arguments, char **decode_as,
                            GError **error)
{
    g_autoptr(OledReader) reader = empty_reader(arguments);
    bool native = true;
    for (unsigned i = 0; arguments->files[i]; i++) {
        if (oled_seek(fds[i], 0, SEEK_END) == 0) {
            oled_fail(error, "%s is empty", arguments->files[i]);
            return NULL;
        }
        File file = {arguments->files[i], fds[i], oled_pcap_survey(fds[i])};
        g_array_append_val(reader->files, file);
        native &= file.contents.native;
    }
    if ((!native && !convert_all(reader, fds, decode_as, error)) || !check_files(reader, error))
        return NULL;
    oled_reader_rewind(reader);
    return g_steal_pointer(&reader);
}

OledReader *oled_reader_of_native(int fd, const OledArguments *arguments, GError **error)
{
    g_autoptr(OledReader) reader = empty_reader(arguments);
    File file = {arguments->name, fd, oled_pcap_survey(fd)};
    g_array_append_val(reader->files, file);
    if (!check_files(reader, error))
        return NULL;
    oled_reader_rewind(reader);
    return g_steal_pointer(&reader);
}

void oled_reader_free(OledReader *reader)
{
    g_clear_pointer(&reader->pcap, pcap_close);
    g_clear_pointer(&reader->strays, oled_strays_free);
    g_array_unref(reader->files);
    g_free(reader);
}

void oled_reader_rewind(OledReader *reader)
{
    start_file(reader, 0);
    reader->position = 0;
    reader->packet.missing = 0;
}

bool oled_reader_next(OledReader *reader, OledRecord *record)
{
    while (next_record(reader, record))
        if (!reader->strays || !oled_is_stray(reader->strays, record))
            return true;
    return false;
}

const char *oled_reader_path(const OledReader *reader)
{
    return reader->arguments->name;
}

uint64_t oled_reader_count(const OledReader *reader)
{
    return reader->records;
}

bool oled_reader_converted(const OledReader *reader)
{
    return reader->strays != NULL;
}
