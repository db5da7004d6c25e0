/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledcap/console.h"

#include "platform/platform.h"

#include <string.h>

#define MOST_WAITING (4U << 20) /* bytes */
#define PATIENCE (5 * OLED_SECOND)

typedef struct {
    FILE *stream;
    char text[];
} Text;

typedef struct {
    GMutex lock;
    GCond changed;
    GQueue texts; /* the first is being printed */
    size_t waiting;
    uint64_t dropped; /* lines */
    GThread *thread;
} Output;

static Output errors, data;

static void append(Output *output, FILE *stream, const char *text)
{
    size_t size = strlen(text) + 1;
    Text *item = g_malloc(sizeof *item + size);
    item->stream = stream;
    memcpy(item->text, text, size);
    g_queue_push_tail(&output->texts, item);
    output->waiting += size;
    g_cond_broadcast(&output->changed);
}

static void *print_texts(void *user)
{
    Output *output = user;
    for (g_mutex_lock(&output->lock);;) {
        while (output->texts.length == 0)
            g_cond_wait(&output->changed, &output->lock);
        g_autofree Text *item = g_queue_peek_head(&output->texts);
        g_mutex_unlock(&output->lock);
        fputs(item->text, item->stream);
        fflush(item->stream);
        g_mutex_lock(&output->lock);
        g_queue_pop_head(&output->texts);
        output->waiting -= strlen(item->text) + 1;
        if (output->dropped && !output->waiting) {
            g_autofree char *note = g_strdup_printf(
                "oledcap: %" G_GUINT64_FORMAT " lines were not printed, because the output was "
                "blocked. The recording is not affected\n",
                output->dropped);
            output->dropped = 0;
            append(output, stderr, note);
        }
        g_cond_broadcast(&output->changed);
    }
    return NULL;
}

void console_put(FILE *stream, const char *text)
{
    /* On a terminal the two streams must stay in order. */
    Output *output = stream == stderr || oled_is_terminal(OLED_STDOUT) ? &errors : &data;
    g_mutex_lock(&output->lock);
    if (!output->thread)
        output->thread = g_thread_new("console", print_texts, output);
    if (output->waiting < MOST_WAITING && !output->dropped)
        append(output, stream, text);
    else
        for (; *text; text++)
            output->dropped += *text == '\n';
    g_mutex_unlock(&output->lock);
}

static void put_error(const char *text)
{
    console_put(stderr, text);
}

void console_start(void)
{
    oled_divert_errors(put_error);
}

static bool drain(Output *output)
{
    g_mutex_lock(&output->lock);
    while (output->waiting &&
           g_cond_wait_until(&output->changed, &output->lock, (oled_now() + PATIENCE) / OLED_US))
        continue;
    bool drained = !output->waiting;
    g_mutex_unlock(&output->lock);
    return drained;
}

bool console_finish(void)
{
    bool printed = drain(&data);
    return drain(&errors) && printed;
}
