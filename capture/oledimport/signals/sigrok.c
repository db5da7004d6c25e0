/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledimport/signals/sigrok.h"

#include "common/files.h"
#include "oledimport/exports/annotation.h"
#include "oledimport/text/text.h"
#include "platform/platform.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

/* The decoder takes time for every sample, so it gets few for each bit, and pauses cut short. */
#define BIT_SAMPLES 10
#define LONGEST_RUN (24.0 * BIT_SAMPLES)
#define MAX_OUTPUT (4 * (int64_t)IMPORT_MAX_SIZE)

static GMappedFile *run(const Import *import, int input, const char *const *arguments,
                        GError **error)
{
    g_autoptr(GStrvBuilder) builder = g_strv_builder_new();
    g_strv_builder_add_many(builder, "sigrok-cli", "-i", oled_helper_input, NULL);
    g_strv_builder_addv(builder, (const char **)arguments);
    g_auto(GStrv) words = g_strv_builder_end(builder);
    OledHelper sigrok = {(const char *const *)words, input, oled_scratch_file(error),
                         .most_output = MAX_OUTPUT};
    sigrok.log = sigrok.output < 0 ? -1 : oled_scratch_file(error);
    if (sigrok.log < 0)
        return NULL;
    bool ran = oled_helper_run(&sigrok);
    char complaint[200] = "";
    oled_read_start(sigrok.log, complaint, sizeof complaint - 1);
    int64_t size = oled_seek(sigrok.output, 0, SEEK_END);
    GMappedFile *output = NULL;
    if (!ran)
        oled_fail(error, "%s holds a logic analyser's signals, which need sigrok-cli; install it",
                  import->path);
    else if (size >= MAX_OUTPUT)
        oled_fail(error, "%s has too many edges; save only the UART's channels, or a part",
                  import->path);
    else if (sigrok.status != 0 || (size == 0 && *complaint))
        oled_fail(error,
                  "sigrok-cli cannot read %s: %s\nFrom Logic's .sal and DSView's .dsl files, "
                  "export the decoded bytes or the edges. Other archives must be unpacked",
                  import->path, g_strstrip(complaint));
    else
        output = g_mapped_file_new_from_fd(sigrok.output, FALSE, error);
    oled_close(sigrok.output);
    oled_close(sigrok.log);
    return output;
}

GMappedFile *sigrok_dump(const Import *import, int fd, GError **error)
{
    oled_seek(fd, 0, SEEK_SET);
    int copy = oled_spool(fd, import->path, error);
    if (copy < 0)
        return NULL;
    GMappedFile *dump = run(import, copy, (const char *const[]){"-O", "vcd", NULL}, error);
    oled_close(copy);
    return dump;
}

/* How many samples stand for a run. An export may end with its last edge, before the stop bit. */
static double samples_of(const Signal *signal, unsigned index, double bit)
{
    double run = (double)signal_run(signal, index);
    return run <= 0 && index == signal->edges->len ? LONGEST_RUN
                                                   : MIN(run / bit * BIT_SAMPLES, LONGEST_RUN);
}

static int write_samples(const Signal *signal, double bit, bool inverted, GError **error)
{
    int fd = oled_scratch_file(error);
    FILE *file = fd < 0 ? NULL : oled_stream(oled_duplicate(fd), "wb");
    if (!file)
        return -1;
    double position = 0;
    int64_t written = 0;
    for (unsigned i = 0; i <= signal->edges->len; i++)
        for (position += samples_of(signal, i, bit); written < llround(position); written++)
            putc(signal_level(signal, i) != inverted, file);
    bool failed = ferror(file);
    if (fclose(file) == 0 && !failed)
        return fd;
    oled_fail(error, "cannot write a temporary file: %s", g_strerror(errno));
    oled_close(fd);
    return -1;
}

/* Turns rising sample numbers back into times. */
typedef struct {
    const Signal *signal;
    double bit;
    unsigned run;
    double position; /* where that run starts */
} Timeline;

static int64_t time_at(Timeline *timeline, double sample)
{
    const Signal *signal = timeline->signal;
    for (double samples;
         timeline->run < signal->edges->len &&
         timeline->position + (samples = samples_of(signal, timeline->run, timeline->bit)) <=
             sample;
         timeline->run++)
        timeline->position += samples;
    int64_t start =
        timeline->run ? g_array_index(signal->edges, int64_t, timeline->run - 1) : signal->start;
    return start +
           (int64_t)(MIN(sample - timeline->position, LONGEST_RUN) / BIT_SAMPLES * timeline->bit);
}

static bool read_output(Import *import, GMappedFile *output, Timeline timeline, ImportPiece piece,
                        GError **error)
{
    static GRegex *annotation;
    const char *at = g_mapped_file_get_contents(output);
    uint32_t last = OLED_NONE;
    double last_end = 0;
    for (size_t left = g_mapped_file_get_length(output); left;) {
        const char *newline = memchr(at, '\n', left);
        size_t len = newline ? (size_t)(newline - at) + 1 : left;
        g_autofree char *line = g_strchomp(g_strndup(at, len));
        at += len;
        left -= len;
        g_auto(GStrv) parts =
            import_match(import_regex(&annotation, "^(\\d+)-(\\d+) uart-1: (.+)$"), line);
        if (!parts)
            return oled_fail(error, "sigrok-cli printed something unexpected: %.80s", line);
        if (g_ascii_strtod(parts[1], NULL) >= last_end + 1.5 * BIT_SAMPLES)
            last = OLED_NONE;
        last_end = g_ascii_strtod(parts[2], NULL);
        piece.time = time_at(&timeline, last_end);
        annotation_add(import, piece, parts[3], RADIX_HEX, &last);
    }
    return true;
}

bool sigrok_decode(Import *import, const Signal *signal, double bit, bool inverted,
                   ImportPiece piece, GError **error)
{
    static const char *const parities[] = {"none", "even", "odd", "one", "zero"};
    int samples = write_samples(signal, bit, inverted, error);
    if (samples < 0)
        return false;
    g_autofree char *decoder =
        g_strdup_printf("uart:rx=0:baudrate=1000:data_bits=%u:parity=%s", import->line.data_bits,
                        parities[strcspn("NEOM", (char[]){import->line.parity, 0})]);
    const char *input = "binary:numchannels=1:samplerate=" G_STRINGIFY(BIT_SAMPLES) "000";
    const char *const arguments[] = {"-I",
                                     input,
                                     "-P",
                                     decoder,
                                     "-A",
                                     "uart=rx-data:rx-warnings:rx-parity-err:rx-break",
                                     "--protocol-decoder-samplenum",
                                     NULL};
    g_autoptr(GMappedFile) output = run(import, samples, arguments, error);
    oled_close(samples);
    return output && read_output(import, output, (Timeline){signal, .bit = bit}, piece, error);
}
