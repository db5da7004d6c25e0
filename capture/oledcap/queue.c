/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Two buffers: one fills while the other is written out. */
#include "oledcap/queue.h"

#include "platform/platform.h"

#include <string.h>

/* While bytes flow, the taker comes by this often and need not be woken, which spares the relay a
 * system call for each read. */
#define ROUND (20 * OLED_MS)
#define PATIENCE (100 * OLED_MS)
#define EVENT_RESERVE 8192 /* room that only events may use */

struct Queue {
    GMutex lock;
    GCond filled, emptied;
    GByteArray *filling, *draining;
    size_t capacity;
    bool gathers, closed;
    bool taker_asleep;
    bool flowing; /* the last round brought something */
    /* Once something is lost, all is until the next round, so that there is one gap in one place.
     */
    bool losing;
    uint64_t lost[OLED_WIRES];
    QueueItem first_lost;
};

Queue *queue_new(size_t size, bool gathers)
{
    Queue *queue = g_new0(Queue, 1);
    g_mutex_init(&queue->lock);
    g_cond_init(&queue->filled);
    g_cond_init(&queue->emptied);
    queue->gathers = gathers;
    queue->capacity = size / 2 - EVENT_RESERVE;
    queue->filling = g_byte_array_sized_new((unsigned)(size / 2));
    queue->draining = g_byte_array_sized_new((unsigned)(size / 2));
    return queue;
}

void queue_free(Queue *queue)
{
    g_mutex_clear(&queue->lock);
    g_cond_clear(&queue->filled);
    g_cond_clear(&queue->emptied);
    g_byte_array_unref(queue->filling);
    g_byte_array_unref(queue->draining);
    g_free(queue);
}

static void append(GByteArray *buffer, const QueueItem *item, const uint8_t *data)
{
    g_byte_array_append(buffer, (const uint8_t *)item, sizeof *item);
    if (item->len)
        g_byte_array_append(buffer, data, item->len);
}

static void append_losses(Queue *queue)
{
    for (OledDir dir = OLED_HOST; dir < OLED_WIRES; dir++) {
        if (!queue->lost[dir])
            continue;
        OledRecord event;
        uint8_t count[8];
        oled_record_set_lost(&event, OLED_LOST_IN_QUEUE, queue->lost[dir], count);
        QueueItem item = {queue->first_lost.time,
                          sizeof count,
                          0,
                          queue->first_lost.line,
                          dir,
                          event.event,
                          event.detail};
        append(queue->filling, &item, count);
        queue->lost[dir] = 0;
    }
}

static bool fits(const Queue *queue, const QueueItem *item, size_t reserve)
{
    return queue->filling->len == 0 ||
           queue->filling->len + sizeof *item + item->len <= queue->capacity + reserve;
}

void queue_push(Queue *queue, const QueueItem *item, const uint8_t *data, bool patient)
{
    bool bytes = item->event == OLED_EVENT_DATA || item->event == OLED_EVENT_LINE_ERROR ||
                 item->event == OLED_EVENT_I2C;
    if (queue->closed) /* only this thread closes it */
        return;
    g_mutex_lock(&queue->lock);
    if (patient && !queue->losing && !fits(queue, item, 0))
        for (int64_t end = (oled_now() + PATIENCE) / OLED_US; !fits(queue, item, 0);)
            if (!g_cond_wait_until(&queue->emptied, &queue->lock, end))
                break;

    if (bytes ? !queue->losing && fits(queue, item, 0) : fits(queue, item, EVENT_RESERVE)) {
        append_losses(queue);
        append(queue->filling, item, data);
    } else {
        if (!queue->lost[OLED_HOST] && !queue->lost[OLED_DISPLAY] && !queue->lost[OLED_UNKNOWN])
            queue->first_lost = *item;
        queue->losing = true;
        queue->lost[item->dir] += bytes ? item->len : 0;
    }
    bool wake = queue->taker_asleep || queue->filling->len > queue->capacity / 4;
    queue->taker_asleep = false;
    g_mutex_unlock(&queue->lock);
    if (wake)
        g_cond_signal(&queue->filled);
}

void queue_close(Queue *queue)
{
    g_mutex_lock(&queue->lock);
    queue->closed = true;
    g_cond_signal(&queue->filled);
    g_mutex_unlock(&queue->lock);
}

static void await_items(Queue *queue, int64_t deadline)
{
    if (queue->flowing)
        deadline = MIN(deadline, oled_now() + ROUND);
    while (!queue->closed && queue->filling->len <= (queue->flowing ? queue->capacity / 4 : 0)) {
        queue->taker_asleep = !queue->flowing;
        if (deadline == OLED_NEVER)
            g_cond_wait(&queue->filled, &queue->lock);
        else if (!g_cond_wait_until(&queue->filled, &queue->lock, deadline / OLED_US + 1))
            break;
    }
    queue->taker_asleep = false;
}

bool queue_take(Queue *queue, int64_t deadline, QueueVisitor visit, void *user)
{
    g_mutex_lock(&queue->lock);
    await_items(queue, deadline);
    append_losses(queue);
    GByteArray *items = queue->filling;
    queue->filling = queue->draining;
    queue->draining = items;
    queue->flowing = queue->gathers && items->len > 0;
    queue->losing = false;
    bool more = items->len > 0 || !queue->closed;
    g_cond_signal(&queue->emptied);
    g_mutex_unlock(&queue->lock);

    QueueItem item;
    for (size_t at = 0; at < items->len; at += sizeof item + item.len) {
        memcpy(&item, items->data + at, sizeof item);
        visit(&item, items->data + at + sizeof item, user);
    }
    g_byte_array_set_size(items, 0);
    return more;
}
