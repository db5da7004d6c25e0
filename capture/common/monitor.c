/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "common/monitor.h"

#include "common/terminal.h"
#include "protocols/list.h"

struct OledMonitor {
    OledHistory *history;
    OledChecker *checker;
    GHashTable *channels; /* by number */
    uint32_t seen;
    GString *out;
    void (*prefix)(GString *out, int64_t time);
};

/* The message's own line has its notes, and the open findings are for the final list. */
static void print_mark(const OledMark *mark, void *user)
{
    const OledMonitor *monitor = user;
    bool printed = mark->is_note && oled_history_entry(monitor->history, mark->index)->message.spec;
    if (!printed && mark->finding && !mark->finding->open &&
        mark->fault != &oled_faults[OLED_FAULT_SKIPPED])
        g_string_append_printf(monitor->out, "    ! %s\n", mark->text);
}

OledMonitor *oled_monitor_new(const OledContext *settings, GString *out,
                              void (*prefix)(GString *out, int64_t time))
{
    OledMonitor *monitor = g_new(OledMonitor, 1);
    *monitor =
        (OledMonitor){oled_history_new(oled_context_new(settings)),
                      .channels = g_hash_table_new(NULL, NULL), .out = out, .prefix = prefix};
    monitor->checker = oled_checker_new(monitor->history, out ? print_mark : NULL, monitor);
    oled_history_stream(monitor->history);
    return monitor;
}

void oled_monitor_free(OledMonitor *monitor)
{
    oled_checker_free(monitor->checker);
    oled_history_free(monitor->history);
    g_hash_table_unref(monitor->channels);
    g_free(monitor);
}

static void check(const OledEntry *entry, void *user)
{
    oled_checker_see(((OledMonitor *)user)->checker, entry, NULL);
}

/* A log cannot wait to see whether a message is refused. Without one, that wait is better. */
static void catch_up(OledMonitor *monitor, bool all)
{
    for (; monitor->out && monitor->seen < oled_history_length(monitor->history); monitor->seen++) {
        const OledEntry *entry = oled_history_entry(monitor->history, monitor->seen);
        if (monitor->prefix)
            monitor->prefix(monitor->out, entry->message.time);
        oled_terminal_message(monitor->out, oled_entry_protocol(entry), &entry->message);
        check(entry, monitor);
    }
    oled_history_retire(monitor->history, all, monitor->out ? NULL : check, monitor);
}

OledChannel *oled_monitor_channel(OledMonitor *monitor, const OledRecord *record)
{
    void *key = GUINT_TO_POINTER(record->channel.number);
    OledChannel *channel = g_hash_table_lookup(monitor->channels, key);
    if (!channel) {
        channel =
            oled_history_add_channel(monitor->history, oled_protocol_find(record->channel.hint),
                                     oled_record_decoder_flags(record), "");
        g_hash_table_insert(monitor->channels, key, channel);
    }
    return channel;
}

void oled_monitor_feed(OledMonitor *monitor, const OledRecord *record)
{
    oled_channel_feed(oled_monitor_channel(monitor, record), record);
    catch_up(monitor, false);
}

void oled_monitor_close(OledMonitor *monitor, uint32_t number)
{
    OledChannel *channel = g_hash_table_lookup(monitor->channels, GUINT_TO_POINTER(number));
    if (channel)
        oled_channel_close(channel);
    g_hash_table_remove(monitor->channels, GUINT_TO_POINTER(number));
    catch_up(monitor, false);
}

GPtrArray *oled_monitor_finish(OledMonitor *monitor)
{
    g_autoptr(GList) channels = g_hash_table_get_values(monitor->channels);
    for (const GList *link = channels; link; link = link->next)
        oled_autodecoder_finish(((OledChannel *)link->data)->autodecoder);
    catch_up(monitor, true);
    return oled_checker_conclude(monitor->checker);
}
