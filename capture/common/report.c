/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "common/report.h"

#include "common/cli.h"
#include "core/text.h"

#include <string.h>

/* An id may also be given as the whole name of its expert field. */
static bool has_id(const OledFault *fault, const char *id)
{
    const char *name = strstr(id, ".expert.");
    return strcmp(fault->name, name ? name + strlen(".expert.") : id) == 0;
}

static bool is_id(const char *id)
{
    bool found = false;
    for (size_t i = 0; i < OLED_FAULT_COUNT; i++)
        found |= has_id(&oled_faults[i], id);
    for (const OledProtocol *const *protocol = oled_protocols; *protocol; protocol++)
        for (size_t i = 0; i < (*protocol)->fault_count; i++)
            found |= has_id(&(*protocol)->faults[i], id);
    return found;
}

void oled_check_ids(char **ids)
{
    for (; ids && *ids; ids++)
        if (!is_id(*ids))
            oled_die("--ignore: no finding has the id \"%s\". --check shows each finding's id, "
                     "such as flicker",
                     *ids);
}

unsigned oled_report_ignore(GPtrArray *findings, char **ids)
{
    unsigned before = findings->len;
    for (; ids && *ids; ids++)
        for (unsigned i = findings->len; i-- > 0;)
            if (has_id(((const OledFinding *)g_ptr_array_index(findings, i))->fault, *ids))
                g_ptr_array_remove_index(findings, i);
    return before - findings->len;
}

unsigned oled_report_faults(const GPtrArray *findings)
{
    unsigned faults = 0;
    for (unsigned i = 0; i < findings->len; i++)
        faults += !((const OledFinding *)g_ptr_array_index(findings, i))->hint;
    return faults;
}

void oled_report_counts(GString *out, const GPtrArray *findings)
{
    unsigned faults = oled_report_faults(findings);
    unsigned hints = findings->len - faults;
    if (faults)
        g_string_append_printf(out, "%u fault%s", faults, faults == 1 ? "" : "s");
    else
        g_string_append(out, "no faults");
    if (hints)
        g_string_append_printf(out, " and %u hint%s", hints, hints == 1 ? "" : "s");
}

static void append_times(GString *out, const OledFinding *finding)
{
    if (finding->count > 1)
        g_string_append_printf(out, "%" G_GUINT64_FORMAT " times, in frames %u to %u",
                               finding->count, finding->frame, finding->last_frame);
    else
        g_string_append_printf(out, "in frame %u", finding->frame);
}

static void append_paragraph(GString *out, const OledFinding *finding)
{
    g_string_append_printf(out, "frame %u: %s\n  %s\n", finding->frame, finding->text,
                           finding->fault->effect);
    for (unsigned i = 0; finding->consequences && i < finding->consequences->len; i++) {
        const OledFinding *consequence = g_ptr_array_index(finding->consequences, i);
        g_string_append(out, "  As a result, ");
        append_times(out, consequence);
        g_string_append_printf(out, ": %s\n", consequence->text);
    }
    g_string_append_printf(out, "  Try this: %s\n  (%s %s, ", oled_finding_advice(finding),
                           oled_finding_level(finding), finding->fault->name);
    if (*finding->device)
        g_string_append_printf(out, "device %s, ", finding->device);
    append_times(out, finding);
    g_string_append(out, ")\n\n");
}

void oled_report_text(GString *out, const GPtrArray *findings)
{
    for (unsigned i = 0; i < findings->len; i++)
        append_paragraph(out, g_ptr_array_index(findings, i));
}

static void append_member(GString *out, const char *name, const char *text)
{
    g_string_append_printf(out, ", \"%s\": ", name);
    oled_append_json(out, text);
}

static void open_object(GString *out, const OledFinding *finding)
{
    g_string_append_printf(
        out, "{\"id\": \"%s\", \"frame\": %u, \"last_frame\": %u, \"count\": %" G_GUINT64_FORMAT,
        finding->fault->name, finding->frame, finding->last_frame, finding->count);
}

static void append_object(GString *out, const OledFinding *finding)
{
    g_autofree char *message =
        g_strjoin(" ", finding->text, finding->fault->effect, oled_finding_advice(finding), NULL);
    open_object(out, finding);
    append_member(out, "level", oled_finding_level(finding));
    append_member(out, "message", message);
    append_member(out, "cause", finding->text);
    append_member(out, "effect", finding->fault->effect);
    append_member(out, "advice", oled_finding_advice(finding));
    append_member(out, "device", finding->device);
    g_string_append_printf(out, ", \"channel\": %u, \"consequences\": [", finding->channel);
    for (unsigned i = 0; finding->consequences && i < finding->consequences->len; i++) {
        const OledFinding *consequence = g_ptr_array_index(finding->consequences, i);
        open_object(g_string_append(out, i ? ", " : ""), consequence);
        append_member(out, "message", consequence->text);
        g_string_append_c(out, '}');
    }
    g_string_append(out, "]}");
}

void oled_report_json(GString *out, const GPtrArray *findings)
{
    g_string_append_c(out, '[');
    for (unsigned i = 0; i < findings->len; i++)
        append_object(g_string_append(out, i ? ",\n " : ""), g_ptr_array_index(findings, i));
    g_string_append(out, "]\n");
}
