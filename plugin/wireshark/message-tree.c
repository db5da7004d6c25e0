/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "message-tree.h"

#include "drawn-tree.h"
#include "fields.h"
#include "findings-tree.h"
#include "screen-tree.h"
#include "tfp-fields.h"

#include "core/text.h"

/* Each is a tab under the packet's bytes, and detection can release thousands of messages. */
#define MAX_DATA_SOURCES 64

static int hf_protocol = -1;
static int hf_detected = -1;
static int hf_resynchronised = -1;
static int hf_dir = -1;
static int hf_dir_inferred = -1;
static int hf_cmd = -1;
static int hf_raw = -1;
static int hf_device = -1;
static int hf_text = -1;
static int hf_channel = -1;
static int hf_response_in = -1;
static int hf_response_to = -1;
static int hf_time = -1;
static int hf_time_ms = -1;
static int hf_no_response = -1;
static int hf_refused = -1;
static int hf_first_frame = -1;
static int hf_guessed = -1;
static int hf_echo = -1;
static int hf_extra = -1;
static int hf_skipped = -1;
static int ett_message = -1;

static void generated(proto_item *item)
{
    proto_item_set_generated(item);
}

static void add_flag(proto_tree *tree, int hf, tvbuff_t *tvb, bool set)
{
    if (set)
        generated(proto_tree_add_boolean(tree, hf, tvb, 0, 0, true));
}

static tvbuff_t *bytes_of(tvbuff_t *tvb, packet_info *pinfo, const OledMessage *message)
{
    if (message->offset != OLED_NONE && message->offset + message->len <= tvb_captured_length(tvb))
        return tvb_new_subset_length(tvb, (int)message->offset, (int)message->len);
    tvbuff_t *whole = tvb_new_child_real_data(tvb, message->data, message->len, (int)message->len);
    if (g_slist_length(pinfo->data_src) < MAX_DATA_SOURCES)
        add_new_data_source(pinfo, whole, message->spec ? "Reassembled message" : "Earlier bytes");
    return whole;
}

/* Returns where the layout ended. */
static uint32_t add_layout(proto_tree *tree, packet_info *pinfo, tvbuff_t *tvb, OledCursor cursor)
{
    OledArg arg;
    while (oled_cursor_next(&cursor, &arg))
        if (arg.field)
            oled_add_arg(tree, pinfo, tvb, &arg);
    return cursor.offset;
}

static void add_arguments(proto_tree *tree, packet_info *pinfo, tvbuff_t *tvb,
                          const OledEntry *entry)
{
    const OledProtocol *protocol = oled_entry_protocol(entry);
    const OledMessage *message = &entry->message;
    uint32_t body_end = message->len - message->trailer_len;
    if (message->header_at)
        add_layout(tree, pinfo, tvb,
                   oled_cursor(protocol->envelope, message->data, 0, message->header_at));
    if (message->body_at)
        add_layout(
            tree, pinfo, tvb,
            oled_cursor(protocol->header, message->data, message->header_at, message->body_at));

    /* The name stands for the opcode: the leading fixed bytes, or else the header. */
    int opcode_len = message->layout->literal ? message->layout->size : 0;
    proto_item *name =
        proto_tree_add_string(tree, hf_cmd, tvb, message->body_at, opcode_len, message->spec->name);
    if (!opcode_len)
        generated(name);
    uint32_t end = add_layout(tree, pinfo, tvb, oled_message_args(message));
    if (end < body_end)
        proto_tree_add_item(tree, hf_extra, tvb, (int)end, (int)(body_end - end), ENC_NA);
    if (message->trailer_len)
        add_layout(tree, pinfo, tvb,
                   oled_cursor(protocol->trailer, message->data, body_end, message->len));

    for (unsigned i = 0; i < oled_note_count(message); i++) {
        OledArg arg = oled_note_arg(oled_note(message, i));
        if (arg.field)
            generated(oled_add_arg(tree, pinfo, tvb, &arg));
    }
    if (message->device_type)
        generated(oled_add_arg(
            tree, pinfo, tvb,
            &(OledArg){.field = protocol->device_type, .value = message->device_type}));
}

static void add_common(proto_tree *tree, packet_info *pinfo, tvbuff_t *tvb, const OledEntry *entry)
{
    const OledProtocol *protocol = oled_entry_protocol(entry);
    const OledMessage *message = &entry->message;
    add_flag(tree, hf_guessed, tvb, message->flags & OLED_GUESSED_TYPE);
    add_flag(tree, hf_resynchronised, tvb, message->flags & OLED_RESUMED);
    proto_item *name = proto_tree_add_string(tree, hf_protocol, tvb, 0, 0, protocol->name);
    generated(name);
    if (message->flags & OLED_DETECTED) {
        proto_item_append_text(name, ", detected");
        proto_item_set_hidden(proto_tree_add_boolean(tree, hf_detected, tvb, 0, 0, true));
    }
    proto_item *dir = proto_tree_add_uint(tree, hf_dir, tvb, 0, 0, message->dir);
    generated(dir);
    if (message->flags & OLED_INFERRED)
        proto_item_append_text(dir, ", inferred");
    proto_item_set_hidden(proto_tree_add_boolean(tree, hf_dir_inferred, tvb, 0, 0,
                                                 (message->flags & OLED_INFERRED) != 0));
    proto_item_set_hidden(proto_tree_add_uint(tree, hf_channel, tvb, 0, 0, entry->channel->index));
    add_flag(tree, hf_echo, tvb, message->flags & OLED_ECHO);

    char device[OLED_DEVICE_TEXT];
    oled_device_text(protocol, message, device);
    if (*device)
        generated(proto_tree_add_string(tree, hf_device, tvb, 0, 0, device));

    GString *text = g_string_new(NULL);
    const char *shown =
        oled_append_screen_text(text, message) ? wmem_strdup(pinfo->pool, text->str) : NULL;
    g_string_free(text, TRUE);
    if (shown)
        generated(proto_tree_add_string(tree, hf_text, tvb, 0, 0, shown));
    proto_tree_add_item(tree, hf_raw, tvb, 0, -1, ENC_NA);
}

static void add_peer(proto_tree *tree, tvbuff_t *tvb, const OledEntry *entry)
{
    const OledMessage *message = &entry->message;
    if (message->peer == OLED_NONE)
        return;
    const OledMessage *peer =
        &oled_history_entry(oled_first_pass_history(), message->peer)->message;
    uint32_t frame = oled_first_pass_frame_of(message->peer);
    if (message->dir == OLED_HOST) {
        generated(proto_tree_add_uint(tree, hf_response_in, tvb, 0, 0, frame));
        add_flag(tree, hf_refused, tvb, oled_entry_refused(entry));
        return;
    }
    int64_t latency = message->time - peer->time;
    nstime_t time = {(time_t)(latency / OLED_SECOND), (int)(latency % OLED_SECOND)};
    generated(proto_tree_add_uint(tree, hf_response_to, tvb, 0, 0, frame));
    generated(proto_tree_add_time(tree, hf_time, tvb, 0, 0, &time));
    proto_item_set_hidden(
        proto_tree_add_int64(tree, hf_time_ms, tvb, 0, 0, (latency + OLED_MS / 2) / OLED_MS));
}

/* That no reply ever came is known only on a later pass, like the frame of one that did. */
static void add_silence(proto_tree *tree, packet_info *pinfo, tvbuff_t *tvb, const OledEntry *entry,
                        unsigned *experts)
{
    const OledMessage *message = &entry->message;
    if (!PINFO_FD_VISITED(pinfo) || !oled_entry_unanswered(entry))
        return;
    proto_item *item = proto_tree_add_boolean(tree, hf_no_response, tvb, 0, 0, true);
    generated(item);
    if (!(message->flags & OLED_REPORTED) && ++*experts <= OLED_MAX_EXPERTS)
        expert_add_info(pinfo, item, oled_expert(&oled_faults[OLED_FAULT_UNANSWERED]));
}

static void add_faults(proto_tree *tree, packet_info *pinfo, tvbuff_t *tvb,
                       const OledMessage *message, unsigned *experts)
{
    for (unsigned i = 0; i < oled_note_count(message); i++) {
        const OledNote *note = oled_note(message, i);
        if (note->fault && ++*experts <= OLED_MAX_EXPERTS)
            proto_tree_add_expert_format(tree, pinfo, oled_expert(note->fault), tvb,
                                         tree ? (int)note->offset : 0, tree ? (int)note->size : 0,
                                         "%s", note->text);
    }
}

static proto_tree *add_heading(proto_tree *parent, packet_info *pinfo, tvbuff_t *tvb,
                               const OledEntry *entry)
{
    const OledProtocol *protocol = oled_entry_protocol(entry);
    if (!entry->message.spec)
        return proto_item_add_subtree(proto_tree_add_item(parent, hf_skipped, tvb, 0, -1, ENC_NA),
                                      ett_message);
    proto_item *item = proto_tree_add_item(parent, oled_protocol_id(protocol), tvb, 0, -1, ENC_NA);
    if (PTREE_DATA(parent)->visible) {
        GString *text = g_string_new(NULL);
        oled_describe(text, &entry->message);
        const char *description = wmem_strdup(pinfo->pool, text->str);
        g_string_free(text, TRUE);
        proto_item_set_text(item, "%s: %s", protocol->column, description);
    }
    return proto_item_add_subtree(item, ett_message);
}

void oled_message_tree_add(proto_tree *parent, packet_info *pinfo, tvbuff_t *tvb,
                           const OledEntry *entry, unsigned *experts)
{
    const OledMessage *message = &entry->message;
    proto_tree *tree = NULL;
    if (parent) {
        tvb = bytes_of(tvb, pinfo, message);
        tree = add_heading(parent, pinfo, tvb, entry);
    }
    if (tree && message->spec) {
        add_arguments(tree, pinfo, tvb, entry);
        add_common(tree, pinfo, tvb, entry);
        add_peer(tree, tvb, entry);
        oled_tfp_add(parent, tvb, entry);
    }
    if (tree && message->first_frame != pinfo->num)
        generated(proto_tree_add_uint(tree, hf_first_frame, tvb, 0, 0, message->first_frame));
    add_silence(tree, pinfo, tvb, entry, experts);
    add_faults(tree, pinfo, tvb, message, experts);
    oled_findings_tree_add(tree, pinfo, tvb, entry, experts);
    if (!tree)
        return;
    oled_drawn_tree_add(tree, tvb, entry);
    oled_screen_tree_add(tree, pinfo, tvb, entry);
}

void oled_message_tree_register(void)
{
    // clang-format off
    static const value_string directions[] = {{OLED_HOST, "Host to display"}, {OLED_DISPLAY, "Display to host"}, {0, NULL}};
    static hf_register_info hf[] = {
        {&hf_protocol,     {"Protocol", "oled.protocol", FT_STRING, BASE_NONE, NULL, 0, NULL, HFILL}},
        {&hf_detected,     {"Protocol detected", "oled.detected", FT_BOOLEAN, BASE_NONE, NULL, 0, "The protocol is a guess from the content", HFILL}},
        {&hf_resynchronised, {"Resynchronised", "oled.resynchronised", FT_BOOLEAN, BASE_NONE, NULL, 0, "The message follows damage, so where it begins is a guess", HFILL}},
        {&hf_dir,          {"Direction", "oled.dir", FT_UINT8, BASE_DEC, VALS(directions), 0, NULL, HFILL}},
        {&hf_dir_inferred, {"Direction inferred", "oled.dir_inferred", FT_BOOLEAN, BASE_NONE, NULL, 0, "The direction follows from the content, not from the capture", HFILL}},
        {&hf_cmd,          {"Message", "oled.cmd", FT_STRING, BASE_NONE, NULL, 0, NULL, HFILL}},
        {&hf_raw,          {"Bytes", "oled.raw", FT_BYTES, BASE_NONE, NULL, 0, "The whole message", HFILL}},
        {&hf_device,       {"Device", "oled.device", FT_STRING, BASE_NONE, NULL, 0, "RS485 id, UID or I2C address", HFILL}},
        {&hf_text,         {"Screen text", "oled.text", FT_STRING, BASE_NONE, NULL, 0, "Text that the message puts on the screen", HFILL}},
        {&hf_channel,      {"Channel", "oled.channel", FT_UINT32, BASE_DEC, NULL, 0, "The line or connection, counted from 0", HFILL}},
        {&hf_response_in,  {"Response in", "oled.response_in", FT_FRAMENUM, BASE_NONE, FRAMENUM_TYPE(FT_FRAMENUM_RESPONSE), 0, NULL, HFILL}},
        {&hf_response_to,  {"Response to", "oled.response_to", FT_FRAMENUM, BASE_NONE, FRAMENUM_TYPE(FT_FRAMENUM_REQUEST), 0, NULL, HFILL}},
        {&hf_time,         {"Response time", "oled.time", FT_RELATIVE_TIME, BASE_NONE, NULL, 0, "From the request's last byte to the reply's", HFILL}},
        {&hf_time_ms,      {"Response time in ms", "oled.time_ms", FT_INT64, BASE_DEC, NULL, 0, "The same in whole milliseconds, for a column", HFILL}},
        {&hf_no_response,  {"No response", "oled.no_response", FT_BOOLEAN, BASE_NONE, NULL, 0, "The capture holds no reply to this request", HFILL}},
        {&hf_refused,      {"Refused", "oled.refused", FT_BOOLEAN, BASE_NONE, NULL, 0, "The reply says that this request had no effect", HFILL}},
        {&hf_first_frame,  {"Begins in", "oled.first_frame", FT_FRAMENUM, BASE_NONE, NULL, 0, "The frame that holds the first byte", HFILL}},
        {&hf_guessed,      {"Device type guessed", "oled.guessed", FT_BOOLEAN, BASE_NONE, NULL, 0, NULL, HFILL}},
        {&hf_echo,         {"Echo", "oled.echo", FT_BOOLEAN, BASE_NONE, NULL, 0, "The host's own bytes, read back from the bus", HFILL}},
        {&hf_extra,        {"Extra bytes", "oled.extra", FT_BYTES, BASE_NONE, NULL, 0, "Bytes of a message that its layout does not explain", HFILL}},
        {&hf_skipped,      {"Skipped bytes", "oled.skipped", FT_BYTES, BASE_NONE, NULL, 0, "Bytes that belong to no whole message", HFILL}},
    };
    // clang-format on
    static int *ett[] = {&ett_message};
    proto_register_field_array(proto_oled, hf, array_length(hf));
    proto_register_subtree_array(ett, array_length(ett));
}
