/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledimport/signals/session.h"

#include "common/terminal.h"
#include "core/text.h"
#include "oledimport/directions.h"
#include "oledimport/signals/analyser.h"
#include "oledimport/signals/levels.h"

#include <string.h>
#include <zip.h>

#define DEVICE "device 1"
#define MAX_METADATA 65536
#define MAX_UNIT 32                      /* bytes of a sample */
#define MAX_SAMPLES (UINT64_C(64) << 30) /* in bytes */
#define BLOCK 262144

typedef struct {
    Import *import;
    zip_t *zip;
    Analyser *analyser;
    char *prefix; /* of the parts' names */
    size_t unit;
    double sample_time;
    int probes[LEVELS_MAX_CHANNELS]; /* each channel's bit in a sample */

    uint64_t size, done; /* in bytes */
    uint64_t samples;
    size_t held;                     /* bytes of a sample that goes on in the next read */
    uint8_t block[MAX_UNIT + BLOCK]; /* the last sample, and then the new ones */
} Session;

/* Such as "2 MHz". */
static double read_rate(const char *text)
{
    char *unit;
    double rate = g_ascii_strtod(text, &unit);
    char prefix = g_ascii_tolower(unit[strspn(unit, " ")]);
    return rate * (prefix == 'k' ? 1e3 : prefix == 'm' ? 1e6 : prefix == 'g' ? 1e9 : 1);
}

static bool read_metadata(Session *session, GError **error)
{
    const char *path = session->import->path;
    zip_file_t *file = zip_fopen(session->zip, "metadata", 0);
    zip_int64_t len = file ? zip_fread(file, session->block, MAX_METADATA) : -1;
    g_clear_pointer(&file, zip_fclose);
    g_autoptr(GKeyFile) keys = g_key_file_new();
    if (len <= 0 ||
        !g_key_file_load_from_data(keys, (const char *)session->block, (size_t)len, 0, NULL))
        return oled_fail(
            error,
            "%s is a zip file, but not a sigrok session. From Logic's .sal and DSView's .dsl "
            "files, export the raw data as CSV or VCD. Other archives must be unpacked",
            path);
    g_autofree char *rate = g_key_file_get_value(keys, DEVICE, "samplerate", NULL);
    session->prefix = g_key_file_get_value(keys, DEVICE, "capturefile", NULL);
    session->unit = (size_t)g_key_file_get_integer(keys, DEVICE, "unitsize", NULL);
    if (!session->prefix || session->unit < 1 || session->unit > MAX_UNIT)
        return oled_fail(error, "%s has no logic channels", path);
    if (!rate || !(read_rate(rate) >= 100 && read_rate(rate) <= 1e11))
        return oled_fail(error, "%s has no sample rate, or one out of range", path);
    session->sample_time = 1e9 / read_rate(rate);
    analyser_set_sample_time(session->analyser, session->sample_time);
    for (int probe = 0; probe < 8 * (int)session->unit; probe++) {
        g_autofree char *key = g_strdup_printf("probe%d", probe + 1);
        g_autofree char *raw = g_key_file_get_value(keys, DEVICE, key, NULL);
        g_autofree char *name = raw ? oled_printable(g_strchomp(raw), -1) : NULL;
        int channel = name ? analyser_add_channel(session->analyser, name) : -1;
        if (channel >= 0)
            session->probes[channel] = probe;
    }
    return true;
}

/* The first sessions had one part, with no number. -1 after the last. */
static zip_int64_t find_part(const Session *session, unsigned number)
{
    g_autofree char *name = g_strdup_printf("%s-%u", session->prefix, number);
    zip_int64_t index = zip_name_locate(session->zip, name, 0);
    return index < 0 && number == 1 ? zip_name_locate(session->zip, session->prefix, 0) : index;
}

static bool feed(const Session *session, const uint8_t *sample, uint64_t number, GError **error)
{
    uint64_t levels = 0;
    for (unsigned i = 0; i < analyser_channels(session->analyser); i++)
        levels |= (uint64_t)(sample[session->probes[i] / 8] >> session->probes[i] % 8 & 1) << i;
    return analyser_feed(session->analyser, (int64_t)((double)number * session->sample_time + 0.5),
                         levels, error);
}

/* Most samples are the same as the one before, so they are compared eight bytes at a time. */
static bool scan(Session *session, size_t len, GError **error)
{
    size_t unit = session->unit;
    uint8_t *samples = session->block + unit;
    size_t end = len - len % unit;
    if (!session->samples && end && !feed(session, memcpy(session->block, samples, unit), 0, error))
        return false;
    for (size_t at = 0; at < end; at++) {
        while (at + 8 <= end && memcmp(samples + at, session->block + at, 8) == 0)
            at += 8;
        if (at == end || samples[at] == session->block[at])
            continue;
        at -= at % unit;
        if (!feed(session, samples + at, session->samples + at / unit, error))
            return false;
        at += unit - 1;
    }
    session->samples += end / unit;
    session->held = len - end;
    memmove(session->block, session->block + end, unit + session->held);
    return true;
}

static bool read_part(Session *session, zip_uint64_t index, GError **error)
{
    zip_file_t *file = zip_fopen_index(session->zip, index, 0);
    zip_int64_t len = -1;
    bool fed = true;
    while (file && fed && session->done <= session->size &&
           (len = zip_fread(file, session->block + session->unit + session->held,
                            BLOCK - session->held)) > 0) {
        fed = scan(session, session->held + (size_t)len, error);
        session->done += (uint64_t)len;
        oled_progress("reading", session->done, session->size);
    }
    g_clear_pointer(&file, zip_fclose);
    return fed && (len == 0 || oled_fail(error, "%s is damaged: its samples cannot be unpacked",
                                         session->import->path));
}

static bool read_samples(Session *session, GError **error)
{
    const char *path = session->import->path;
    zip_stat_t part;
    unsigned count = 0;
    for (zip_int64_t index; (index = find_part(session, count + 1)) >= 0; count++)
        session->size += zip_stat_index(session->zip, (zip_uint64_t)index, 0, &part) == 0
                             ? MIN(part.size, 2 * MAX_SAMPLES)
                             : 0;
    if (session->size > MAX_SAMPLES || (double)session->size * session->sample_time > 1e18)
        return oled_fail(error, "%s has more than the limit of 64 GiB of samples; save a part",
                         path);
    if (find_part(session, count + 2) >= 0)
        return oled_fail(error, "%s is damaged: part %u of its samples is missing", path,
                         count + 1);
    for (unsigned number = 1; number <= count; number++)
        if (!read_part(session, (zip_uint64_t)find_part(session, number), error))
            return false;
    oled_status_clear();
    return !session->samples || feed(session, session->block, session->samples, error);
}

bool session_read(Import *import, int fd, GError **error)
{
    oled_seek(fd, 0, SEEK_SET);
    FILE *file = oled_stream(oled_duplicate(fd), "rb");
    zip_source_t *source = file ? zip_source_filep_create(file, 0, -1, NULL) : NULL;
    zip_t *zip = source ? zip_open_from_source(source, ZIP_RDONLY, NULL) : NULL;
    if (!zip) {
        zip_source_free(source);
        return oled_fail(
            error,
            "%s is not a zip file, or is cut short, so it cannot be read as a sigrok session",
            import->path);
    }
    g_autoptr(Analyser) analyser = analyser_new(import);
    g_autofree Session *session = g_new0(Session, 1);
    session->import = import;
    session->zip = zip;
    session->analyser = analyser;
    bool read = read_metadata(session, error) && read_samples(session, error) &&
                analyser_finish(analyser, error) && import_name_wires(import, error);
    g_free(session->prefix);
    zip_discard(zip);
    return read;
}
