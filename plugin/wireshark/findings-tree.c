/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The checker runs only when someone looks. In the first pass it keeps up with the packets. For a
 * later pass it starts again, since by then refusals and the capture's end are known. */
#include "findings-tree.h"

#include "fields.h"
#include "preferences.h"

#include "history/checker.h"

static int hf_fault = -1;
static int hf_hint = -1;
static int tap_oled = -1;

typedef struct {
    GHashTable *by_index, *by_frame; /* of GArrays of OledMark */
    GStringChunk *texts;
} Marks;

static struct {
    OledChecker *checker;
    uint32_t seen;
    bool has_hindsight, concluded, concluding;
    Marks certain, open;
} run;

static void start_marks(Marks *marks)
{
    *marks = (Marks){g_hash_table_new_full(NULL, NULL, NULL, (GDestroyNotify)g_array_unref),
                     g_hash_table_new_full(NULL, NULL, NULL, (GDestroyNotify)g_array_unref),
                     g_string_chunk_new(4096)};
}

static void clear_marks(Marks *marks)
{
    g_clear_pointer(&marks->by_index, g_hash_table_unref);
    g_clear_pointer(&marks->by_frame, g_hash_table_unref);
    g_clear_pointer(&marks->texts, g_string_chunk_free);
}

static void file_mark(GHashTable *table, uint32_t key, const OledMark *mark)
{
    GArray *marks = g_hash_table_lookup(table, GUINT_TO_POINTER(key));
    if (!marks)
        g_hash_table_insert(table, GUINT_TO_POINTER(key),
                            marks = g_array_new(FALSE, FALSE, sizeof *mark));
    g_array_append_vals(marks, mark, 1);
}

static void keep_mark(const OledMark *mark, void *unused)
{
    (void)unused;
    Marks *marks = run.concluding ? &run.open : &run.certain;
    OledMark copy = *mark;
    copy.text = mark->is_note ? NULL : g_string_chunk_insert_const(marks->texts, mark->text);
    file_mark(marks->by_index, mark->index, &copy);
    if (oled_first_pass_frame_of(mark->index) != mark->frame)
        file_mark(marks->by_frame, mark->frame, &copy);
}

static void stop(void)
{
    g_clear_pointer(&run.checker, oled_checker_free);
    clear_marks(&run.certain);
    clear_marks(&run.open);
    run.seen = 0;
    run.has_hindsight = run.concluded = false;
}

static void catch_up(const packet_info *pinfo)
{
    const OledHistory *history = oled_first_pass_history();
    if (PINFO_FD_VISITED(pinfo) && !run.has_hindsight) {
        stop();
        run.has_hindsight = true;
    }
    if (!run.checker) {
        run.checker = oled_checker_new(history, keep_mark, NULL);
        start_marks(&run.certain);
        start_marks(&run.open);
    }
    for (; run.seen < oled_history_length(history); run.seen++) {
        const OledEntry *entry = oled_history_entry(history, run.seen);
        if (oled_show_screens)
            oled_checker_see(run.checker, entry, NULL);
        else
            oled_checker_see_undrawn(run.checker, entry);
        run.concluded = false;
    }
    if (!PINFO_FD_VISITED(pinfo) || run.concluded)
        return;
    clear_marks(&run.open);
    start_marks(&run.open);
    run.concluding = true;
    g_ptr_array_unref(oled_checker_conclude(run.checker));
    run.concluding = false;
    run.concluded = true;
}

bool oled_findings_are_wanted(proto_tree *tree)
{
    static int tap_expert;
    static int proto_expert;
    if (!tap_expert) {
        tap_expert = find_tap_id("expert");
        proto_expert = proto_get_id_by_filter_name("_ws.expert");
    }
    if (have_tap_listener(tap_expert) || have_tap_listener(tap_oled))
        return true;
    bool wanted = tree && (proto_field_is_referenced(tree, proto_expert) ||
                           proto_field_is_referenced(tree, hf_fault) ||
                           proto_field_is_referenced(tree, hf_hint));
    for (int i = OLED_FAULT_NO_TERMINATOR; tree && !wanted && i < OLED_FAULT_COUNT; i++)
        wanted = proto_field_is_referenced(tree, oled_expert(&oled_faults[i])->hf);
    return wanted;
}

static void tap(packet_info *pinfo, OledTapped tapped)
{
    if (have_tap_listener(tap_oled))
        tap_queue_packet(tap_oled, pinfo, wmem_memdup(pinfo->pool, &tapped, sizeof tapped));
}

void oled_tap_messages(packet_info *pinfo, const OledSlice *slice)
{
    if (slice->first_entry < slice->end_entry)
        tap(pinfo, (OledTapped){.messages = {slice->first_entry, slice->end_entry}});
}

static proto_item *add_id(proto_tree *tree, tvbuff_t *tvb, const OledFault *fault, bool hint)
{
    proto_item *item =
        proto_tree_add_string(tree, hint ? hf_hint : hf_fault, tvb, 0, 0, fault->name);
    proto_item_set_generated(item);
    return item;
}

void oled_findings_tree_add_event(proto_tree *tree, packet_info *pinfo, tvbuff_t *tvb,
                                  const OledFault *fault)
{
    add_id(tree, tvb, fault, fault->severity == OLED_NOTE);
    tap(pinfo, (OledTapped){.fault = fault, .hint = fault->severity == OLED_NOTE});
}

static void add_finding(proto_tree *tree, tvbuff_t *tvb, const OledFinding *finding)
{
    const OledFinding *root = oled_finding_root(finding);
    proto_item *item = add_id(tree, tvb, root->fault, root->hint);
    if (root != finding)
        proto_item_append_text(item, " in frame %u is the cause", root->frame);
    else
        proto_item_append_text(item, ". %s %s", root->fault->effect, oled_finding_advice(root));
}

static bool has_expert(const OledMark *mark)
{
    /* The message's own tree has these, and an open finding repeats the remarks on its messages. */
    return mark->is_note || mark->fault == &oled_faults[OLED_FAULT_UNANSWERED] ||
           (mark->fault == &oled_faults[OLED_FAULT_PANEL_OFF] && mark->finding);
}

void oled_findings_tree_add(proto_tree *tree, packet_info *pinfo, tvbuff_t *tvb,
                            const OledEntry *entry, unsigned *experts)
{
    if (!oled_findings_are_wanted(tree))
        return;
    catch_up(pinfo);
    const OledFinding *last = NULL;
    const Marks *both[] = {&run.certain, &run.open};
    for (size_t kind = 0; kind < G_N_ELEMENTS(both); kind++) {
        const GArray *marks =
            g_hash_table_lookup(both[kind]->by_index, GUINT_TO_POINTER(entry->message.index));
        for (unsigned i = 0; marks && i < marks->len && *experts < OLED_MAX_EXPERTS; i++) {
            const OledMark *mark = &g_array_index(marks, OledMark, i);
            const OledFinding *root = mark->finding ? oled_finding_root(mark->finding) : NULL;
            if (!has_expert(mark) && ++*experts)
                proto_tree_add_expert_format(tree, pinfo, oled_expert(mark->fault), tvb, 0, 0, "%s",
                                             mark->text);
            if (root && root != last)
                add_finding(tree, tvb, mark->finding);
            if (root && root == mark->finding)
                tap(pinfo, (OledTapped){.fault = root->fault, .hint = root->hint});
            last = root ? root : last;
        }
    }
}

/* Wireshark is never told that a capture has ended, so the decoder still holds these bytes. */
static void add_unfinished(proto_tree *tree, packet_info *pinfo, tvbuff_t *tvb,
                           const OledDelivery *delivery)
{
    OledMessage rest = oled_decoder_unfinished(
        oled_autodecoder_decoder(delivery->link->channel->autodecoder), delivery->record.dir);
    if (!rest.notes)
        return;
    const OledNote *note = oled_note(&rest, 0);
    const OledFault *fault = note->fault;
    const char *text = wmem_strdup(pinfo->pool, note->text);
    oled_drop_notes(&rest);
    proto_tree_add_expert_format(tree, pinfo, oled_expert(fault), tvb, 0, 0, "%s", text);
    oled_findings_tree_add_event(tree, pinfo, tvb, fault);
}

void oled_findings_tree_add_held(proto_tree *tree, packet_info *pinfo, tvbuff_t *tvb,
                                 const OledDelivery *delivery, const OledSlice *slice)
{
    if (!PINFO_FD_VISITED(pinfo) || !oled_findings_are_wanted(tree))
        return;
    catch_up(pinfo);
    const Marks *both[] = {&run.certain, &run.open};
    for (size_t kind = 0; kind < G_N_ELEMENTS(both); kind++) {
        const GArray *marks =
            g_hash_table_lookup(both[kind]->by_frame, GUINT_TO_POINTER(pinfo->num));
        for (unsigned i = 0; marks && i < MIN(marks->len, OLED_MAX_EXPERTS); i++)
            if (g_array_index(marks, OledMark, i).finding)
                add_finding(tree, tvb, g_array_index(marks, OledMark, i).finding);
    }
    if (slice->detected &&
        oled_first_pass_is_last_held(delivery->link, delivery->record.dir, slice))
        add_unfinished(tree, pinfo, tvb, delivery);
}

void oled_findings_tree_register(void)
{
    // clang-format off
    static hf_register_info hf[] = {
        {&hf_fault, {"Fault", "oled.fault", FT_STRING, BASE_NONE, NULL, 0, "The id of something that the display refuses, misreads or does not show, or of damage to the capture", HFILL}},
        {&hf_hint,  {"Hint", "oled.hint", FT_STRING, BASE_NONE, NULL, 0, "The id of something that is legal but probably unintended", HFILL}},
    };
    // clang-format on
    proto_register_field_array(proto_oled, hf, array_length(hf));
    register_cleanup_routine(stop);
    tap_oled = register_tap("oled");
}
