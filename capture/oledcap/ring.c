/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledcap/ring.h"

#include "common/ring-names.h"
#include "platform/platform.h"

#include <glib/gstdio.h>
#include <string.h>

struct Ring {
    const Config *config;
    int linktype;
    OledWriter *writer;
    GQueue names;     /* of the files that are kept, oldest first */
    uint64_t files;   /* that this run has made */
    unsigned number;  /* of the newest */
    uint64_t packets; /* in this file */
    int64_t due;      /* when this file's time is up, on the wall clock */
};

static bool open_file(Ring *ring, GError **error)
{
    const Limits *limits = &ring->config->ring;
    ring->files++;
    ring->packets = 0;
    ring->number = (ring->number + 1) % OLED_RING_NUMBERS;
    char *name = ring->config->rotates ? oled_ring_name_new(ring->config->output, ring->number)
                                       : g_strdup(ring->config->output);
    g_queue_push_tail(&ring->names, name);
    /* The oldest goes first, since the disk may have room for no more. */
    while (ring->names.length > MAX(limits->files, 1)) {
        g_autofree char *oldest = g_queue_pop_head(&ring->names);
        if (limits->files)
            g_unlink(oldest);
    }
    bool fresh = strcmp(name, "-") != 0 && !g_file_test(name, G_FILE_TEST_EXISTS);
    ring->writer = oled_writer_open(name, ring->config->force, ring->linktype, error);
    /* This mode is about to give up root, and must still be able to delete the file. */
    if (ring->writer && fresh && ring->config->mode == MODE_NETWORK)
        oled_give_to_user(oled_writer_fd(ring->writer));

    int64_t now = oled_wall_time();
    ring->due = limits->duration ? now + limits->duration : OLED_NEVER;
    if (limits->interval)
        ring->due = MIN(ring->due, (now / limits->interval + 1) * limits->interval);
    return ring->writer != NULL;
}

Ring *ring_open(const Config *config, int linktype, GError **error)
{
    Ring *ring = g_new0(Ring, 1);
    ring->config = config;
    ring->linktype = linktype;
    if (config->resume_ring)
        ring->number = oled_ring_names_find(config->output, &ring->names);
    if (open_file(ring, error))
        return ring;
    ring_close(ring, NULL);
    return NULL;
}

static bool is_full(const Ring *ring)
{
    const Limits *limits = &ring->config->ring;
    return (limits->size && oled_writer_size(ring->writer) >= limits->size) ||
           (limits->packets && ring->packets >= limits->packets) ||
           (ring->due != OLED_NEVER && oled_wall_time() >= ring->due);
}

bool ring_finished(const Ring *ring)
{
    const Limits *stop = &ring->config->stop;
    return !ring->writer || oled_writer_abandoned(ring->writer) ||
           (stop->size && oled_writer_size(ring->writer) >= stop->size) ||
           (stop->files && ring->files >= stop->files && is_full(ring));
}

OledWriter *ring_next(Ring *ring, GError **error)
{
    if (ring_finished(ring))
        return NULL;
    if (is_full(ring) &&
        (!oled_writer_close(g_steal_pointer(&ring->writer), error) || !open_file(ring, error)))
        return NULL;
    ring->packets++;
    return ring->writer;
}

bool ring_flush(Ring *ring, GError **error)
{
    return !ring->writer || oled_writer_flush(ring->writer, error);
}

bool ring_close(Ring *ring, GError **error)
{
    bool written = !ring->writer || oled_writer_close(ring->writer, error);
    g_queue_clear_full(&ring->names, g_free);
    g_free(ring);
    return written;
}

int ring_pipe(const Ring *ring)
{
    OledFileInfo info;
    int fd = oled_writer_fd(ring->writer);
    return oled_look_at_open(fd, &info) && info.kind == OLED_PIPE ? fd : -1;
}
