/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "history/findings.h"

struct OledFindings {
    OledMarkSink sink;
    void *user;
    GPtrArray *all;
    GHashTable *table;
};

static unsigned hash_finding(const void *data)
{
    const OledFinding *finding = data;
    return g_direct_hash(finding->fault) ^ g_direct_hash(finding->command) * 3 ^
           g_direct_hash(finding->cause) * 5 ^
           (unsigned)(finding->place * 31 + (finding->place >> 32));
}

static gboolean equal_findings(const void *a, const void *b)
{
    const OledFinding *one = a;
    const OledFinding *other = b;
    return one->fault == other->fault && one->place == other->place &&
           one->command == other->command && one->argument == other->argument &&
           one->cause == other->cause && one->open == other->open;
}

static void free_finding(void *data)
{
    OledFinding *finding = data;
    g_clear_pointer(&finding->consequences, g_ptr_array_unref);
    g_free(finding->text);
    g_free(finding);
}

OledFindings *oled_findings_new(OledMarkSink sink, void *user)
{
    OledFindings *findings = g_new(OledFindings, 1);
    *findings = (OledFindings){sink, user, g_ptr_array_new_with_free_func(free_finding),
                               g_hash_table_new(hash_finding, equal_findings)};
    return findings;
}

void oled_findings_free(OledFindings *findings)
{
    g_hash_table_unref(findings->table);
    g_ptr_array_unref(findings->all);
    g_free(findings);
}

OledFinding oled_occurrence(const OledFault *fault, const OledEntry *entry)
{
    const OledMessage *message = &entry->message;
    OledFinding occurrence = {
        .fault = fault,
        .place = oled_entry_place(entry),
        .command = fault->traits & OLED_PER_COMMAND ? message->spec : NULL,
        .protocol = oled_entry_protocol(entry),
        .channel = entry->channel->index,
        .hint = fault->severity == OLED_NOTE,
        .index = message->index,
        .frame = message->frame,
        .time = message->time,
        .last_frame = message->frame,
        .count = 1,
    };
    oled_device_text(occurrence.protocol, message, occurrence.device);
    return occurrence;
}

OledFinding *oled_findings_count(OledFindings *findings, const OledFinding *occurrence)
{
    OledFinding key = *occurrence;
    OledFinding *finding = g_hash_table_lookup(findings->table, &key);
    if (!finding && findings->all->len >= OLED_MAX_FINDINGS) {
        key.place = OLED_NOWHERE;
        key.command = NULL;
        key.argument = 0;
        key.cause = NULL;
        finding = g_hash_table_lookup(findings->table, &key);
    }
    if (finding) {
        finding->count += key.count;
        finding->last_frame = MAX(finding->last_frame, key.last_frame);
        finding->hint &= key.hint;
        return finding;
    }
    finding = g_memdup2(&key, sizeof key);
    g_ptr_array_add(findings->all, finding);
    g_hash_table_add(findings->table, finding);
    return finding;
}

bool oled_findings_want_text(const OledFindings *findings, const OledFinding *finding)
{
    return findings->sink || (finding && !finding->text);
}

void oled_findings_mark(OledFindings *findings, OledFinding *finding, const OledMark *mark)
{
    if (finding && !finding->text)
        finding->text = g_strconcat(mark->text, ".", NULL);
    OledMark whole = *mark;
    whole.finding = finding;
    if (findings->sink && mark->index != OLED_NONE)
        findings->sink(&whole, findings->user);
}

OledFinding *oled_findings_add(OledFindings *findings, const OledFinding *occurrence,
                               const char *text)
{
    OledFinding *finding = oled_findings_count(findings, occurrence);
    oled_findings_mark(
        findings, finding,
        &(OledMark){occurrence->index, occurrence->frame, occurrence->fault, .text = text});
    return finding;
}

void oled_findings_reopen(OledFindings *findings)
{
    for (unsigned i = findings->all->len; i-- > 0;) {
        OledFinding *finding = g_ptr_array_index(findings->all, i);
        finding->explained_by = NULL;
        g_clear_pointer(&finding->consequences, g_ptr_array_unref);
        if (finding->open) {
            g_hash_table_remove(findings->table, finding);
            g_ptr_array_remove_index(findings->all, i);
        }
    }
}

const OledFinding *oled_finding_root(const OledFinding *finding)
{
    while (finding->cause || finding->explained_by)
        finding = finding->cause ? finding->cause : finding->explained_by;
    return finding;
}

void oled_findings_explain(OledFindings *findings, OledFinding *cause,
                           bool (*explains)(const OledFinding *cause, const OledFinding *other))
{
    for (unsigned i = 0; i < findings->all->len; i++) {
        OledFinding *other = g_ptr_array_index(findings->all, i);
        if (!other->cause && !other->explained_by && other != oled_finding_root(cause) &&
            explains(cause, other))
            other->explained_by = cause;
    }
}

static int in_order(const void *a, const void *b)
{
    const OledFinding *one = *(OledFinding *const *)a;
    const OledFinding *other = *(OledFinding *const *)b;
    if (one->hint != other->hint)
        return one->hint - other->hint;
    return (one->frame > other->frame) - (one->frame < other->frame);
}

GPtrArray *oled_findings_list(OledFindings *findings)
{
    GPtrArray *causes = g_ptr_array_new();
    for (unsigned i = 0; i < findings->all->len; i++) {
        OledFinding *finding = g_ptr_array_index(findings->all, i);
        OledFinding *root = (OledFinding *)oled_finding_root(finding);
        if (root != finding && !root->consequences)
            root->consequences = g_ptr_array_new();
        g_ptr_array_add(root == finding ? causes : root->consequences, finding);
    }
    g_ptr_array_sort(causes, in_order);
    return causes;
}

const char *oled_finding_advice(const OledFinding *finding)
{
    for (const OledAdvice *own = finding->protocol ? finding->protocol->advice : NULL;
         own && own->fault; own++)
        if (own->fault == finding->fault)
            return own->advice;
    return finding->fault->advice;
}
