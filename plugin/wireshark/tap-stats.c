/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Statistics > OLED, and tshark -z oled,tree. */
#include "taps.h"

#include "findings-tree.h"

#include "core/text.h"

static const char by_command[] = "Messages by command";
static const char by_device[] = "Messages by device";
static const char faults[] = "Faults";
static const char hints[] = "Hints";
static const char times[] = "Response time (ms)";

static void create_nodes(stats_tree *tree)
{
    stats_tree_create_node(tree, by_command, 0, STAT_DT_INT, TRUE);
    stats_tree_create_node(tree, by_device, 0, STAT_DT_INT, TRUE);
    stats_tree_create_node(tree, faults, 0, STAT_DT_INT, TRUE);
    stats_tree_create_node(tree, hints, 0, STAT_DT_INT, TRUE);
    stats_tree_create_node(tree, times, 0, STAT_DT_FLOAT, TRUE);
}

static void count_message(stats_tree *tree, const OledEntry *entry)
{
    const OledProtocol *protocol = oled_entry_protocol(entry);
    const OledMessage *message = &entry->message;
    bool reply = message->dir == OLED_DISPLAY && !(message->spec->flags & OLED_FROM_DISPLAY);
    g_autofree char *name = g_strconcat(message->spec->name, reply ? " reply" : "", NULL);
    int parent =
        tick_stat_node(tree, protocol->name, tick_stat_node(tree, by_command, 0, TRUE), TRUE);
    tick_stat_node(tree, name, parent, FALSE);

    char address[OLED_DEVICE_TEXT];
    oled_device_text(protocol, message, address);
    g_autofree char *device = g_strconcat(protocol->name, *address ? " " : "", address, NULL);
    parent = tick_stat_node(tree, device, tick_stat_node(tree, by_device, 0, TRUE), TRUE);
    tick_stat_node(tree, name, parent, FALSE);

    if (message->dir != OLED_DISPLAY || message->peer == OLED_NONE)
        return;
    const OledMessage *request =
        &oled_history_entry(oled_first_pass_history(), message->peer)->message;
    float ms = (float)((double)(message->time - request->time) / (double)OLED_MS);
    parent = avg_stat_node_add_value_float(tree, times, 0, TRUE, ms);
    avg_stat_node_add_value_float(tree, request->spec->name, parent, FALSE, ms);
}

static tap_packet_status on_messages(stats_tree *tree, packet_info *pinfo,
                                     epan_dissect_t *dissection, const void *data,
                                     tap_flags_t flags)
{
    (void)pinfo;
    (void)dissection;
    (void)flags;
    const OledTapped *tapped = data;
    if (tapped->fault) {
        g_autofree char *name =
            g_strdup_printf("%s: %s", tapped->fault->name, tapped->fault->summary);
        tick_stat_node(tree, name, tick_stat_node(tree, tapped->hint ? hints : faults, 0, TRUE),
                       FALSE);
    }
    for (uint32_t i = tapped->messages.first; i < tapped->messages.end; i++) {
        const OledEntry *entry = oled_history_entry(oled_first_pass_history(), i);
        if (entry->message.spec)
            count_message(tree, entry);
    }
    return TAP_PACKET_REDRAW;
}

void oled_stats_register(void)
{
    stats_tree_register_plugin("oled", "oled", "OLED Displays", 0, on_messages, create_nodes, NULL);
}
