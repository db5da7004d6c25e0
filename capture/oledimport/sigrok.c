/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledimport/sigrok.h"

#include "common/system.h"
#include "platform/linux/user.h"
#include "oledimport/annotation.h"
#include "oledimport/text.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

/* The decoder takes time for every sample, so it gets few for each bit, and pauses cut short. */
#define BIT_SAMPLES 10
#define LONGEST_RUN (24.0 * BIT_SAMPLES)
#define MAX_OUTPUT (4 * (rlim_t)IMPORT_MAX_SIZE)

static void set_up_child(void *fds)
{
    dup2(((int *)fds)[0], STDIN_FILENO);
    dup2(((int *)fds)[1], STDOUT_FILENO);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){MAX_OUTPUT, MAX_OUTPUT});
    oled_shed_root(NULL);
}

/* sigrok-cli opens its input anew, and is not root, so that is a nameless file that all may read.
 */
static GMappedFile *run(const Import *import, int input, const char *const *arguments,
                        GError **error)
{
    g_auto(GStrv) environment = oled_helper_environment();
    g_autoptr(GStrvBuilder) builder = g_strv_builder_new();
    g_strv_builder_add_many(builder, "sigrok-cli", "-i", "/proc/self/fd/0", NULL);
    g_strv_builder_addv(builder, (const char **)arguments);
    g_auto(GStrv) words = g_strv_builder_end(builder);
    g_autofree char *complaint = NULL;
    int fds[] = {input, oled_scratch_file(error)};
    int status;
    if (fds[1] < 0)
        return NULL;
    fchmod(input, 0444);
    GMappedFile *output = NULL;
    if (!g_spawn_sync("/", words, environment, G_SPAWN_SEARCH_PATH, set_up_child, fds, NULL,
                      &complaint, &status, NULL))
        oled_fail(error, "%s holds a logic analyser's signals, which need sigrok-cli; install it",
                  import->path);
    else if ((rlim_t)lseek(fds[1], 0, SEEK_END) >= MAX_OUTPUT)
        oled_fail(error, "%s has too many edges; save only the UART's channels, or a part",
                  import->path);
    else if (status != 0 || (lseek(fds[1], 0, SEEK_END) == 0 && *complaint))
        oled_fail(error,
                  "sigrok-cli cannot read %s: %.200s\nFrom Logic's .sal and DSView's .dsl files, "
                  "export the decoded bytes or the edges. Other archives must be unpacked",
                  import->path, g_strstrip(complaint));
    else
        output = g_mapped_file_new_from_fd(fds[1], FALSE, error);
    close(fds[1]);
    return output;
}

GMappedFile *sigrok_dump(const Import *import, int fd, GError **error)
{
    lseek(fd, 0, SEEK_SET);
    int copy = oled_spool(fd, import->path, error);
    if (copy < 0)
        return NULL;
    GMappedFile *dump = run(import, copy, (const char *const[]){"-O", "vcd", NULL}, error);
    close(copy);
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
    FILE *file = fd < 0 ? NULL : fdopen(dup(fd), "wb");
    if (!file)
        return -1;
    double position = 0;
    int64_t written = 0;
    for (unsigned i = 0; i <= signal->edges->len; i++)
        for (position += samples_of(signal, i, bit); written < llround(position); written++)
            putc_unlocked(signal_level(signal, i) != inverted, file);
    bool failed = ferror(file);
    if (fclose(file) == 0 && !failed)
        return fd;
    oled_fail(error, "cannot write a temporary file: %s", g_strerror(errno));
    close(fd);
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
    close(samples);
    return output && read_output(import, output, (Timeline){signal, .bit = bit}, piece, error);
}
