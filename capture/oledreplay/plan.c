/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledreplay/plan.h"

#include "common/terminal.h"
#include "oledreplay/guard.h"
#include "oledreplay/stack.h"
#include "platform/platform.h"

#include <stdio.h>

/* How far a loop is followed in search of a pass that begins as an earlier one did. */
#define MAX_PASSES 70000
#define MAX_LOOPED_BYTES (64U << 20)
#define GRACE_SECONDS 10

typedef struct {
    const OledProtocol *protocol;
    Stack *others;
    bool first_pass;
} Survey;

static void on_sent(const OledMessage *message, void *user)
{
    Survey *survey = user;
    if (survey->first_pass && stack_is_for_other(survey->protocol, message))
        stack_add(survey->others, message);
}

/* Returns whether all passes have been judged. */
static bool follow_loop(const Config *config, Script *script, Guard *guard)
{
    g_autoptr(GHashTable) seen = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    uint64_t bytes = 0;
    for (uint64_t pass = 1; pass != config->loops && !guard_count(guard); pass++) {
        g_autoptr(GBytes) state = guard_state(guard);
        if (g_bytes_get_size(state) == 0 ||
            !g_hash_table_add(seen, g_compute_checksum_for_bytes(G_CHECKSUM_SHA1, state)))
            return true;
        if (pass > MAX_PASSES || (pass > 2 && bytes > MAX_LOOPED_BYTES))
            return false;
        bytes += g_bytes_get_size(state);
        script_rewind(script);
        for (const Step *step; (step = script_next(script)); bytes += step->message.len)
            if (step->pieces)
                guard_feed(guard, step->message.data, step->message.len, step->message.frame);
    }
    return true;
}

static void mark_answered(Plan *plan, uint32_t index)
{
    static const uint8_t none = 0;
    while (plan->answered->len <= index / 8)
        g_byte_array_append(plan->answered, &none, 1);
    plan->answered->data[index / 8] |= 1U << (index % 8);
}

bool plan_was_answered(const Plan *plan, uint32_t index)
{
    return index / 8 < plan->answered->len && (plan->answered->data[index / 8] >> (index % 8) & 1);
}

static void list_step(const OledProtocol *protocol, const OledMessage *message)
{
    g_autoptr(GString) text = g_string_new(NULL);
    bool flash = oled_flash_write(protocol, message) != NULL;
    g_string_printf(text, "frame %u %s", message->frame, flash ? "(writes flash) " : "");
    oled_terminal_message(text, protocol, message);
    fputs(text->str, stdout);
}

/* A dry run says why the real one would be refused. */
static void refuse(const Config *config, const char *why, const char *list, const char *advice)
{
    if (!config->dry_run)
        oled_die("nothing was sent: %s%s\n%s", why, list, advice);
    oled_say("%s%s\n%s", why, list, advice);
}

static void judge(const Config *config, Script *script, Guard *guard)
{
    bool as_recorded = guard_count(guard) > 0;
    bool whole = config->allow_flash || follow_loop(config, script, guard);
    bool by_looping = !as_recorded && guard_count(guard) > 0;
    uint32_t held = guard_finish(guard);
    if (held)
        oled_say("warning: what is sent ends %u bytes into a message, so the device will be left "
                 "waiting for the rest",
                 held);
    if (config->allow_flash)
        return;
    const char *advice = "Use --allow-flash to send them, or --skip-flash to leave them out";
    g_autofree char *rename =
        guard_rival(guard)
            ? g_strdup_printf(
                  "The protocol may be named wrongly. If the display speaks %s, say so with "
                  "--protocol. If you are sure that it does not, use --allow-flash",
                  guard_rival(guard)->name)
            : NULL;
    if (rename)
        advice = rename;
    else if (by_looping || !whole)
        advice = "The capture ends inside a message, which the next pass would complete. End it "
                 "earlier with --frames, or use --allow-flash";
    else if (config->skip_flash)
        advice =
            "The device would read other bytes as these commands; start elsewhere with --frames";
    g_autofree char *why = g_strdup_printf(
        "%" G_GUINT64_FORMAT " command%s would write the device's flash, card, firmware or UID:",
        guard_count(guard), guard_count(guard) == 1 ? "" : "s");
    if (guard_count(guard))
        refuse(config, why, guard_list(guard), advice);
    else if (!whole)
        refuse(config,
               "the device would read each pass of the loop differently, and some passes may write "
               "flash",
               "", advice);
}

static void warn(const Config *config, const Plan *plan)
{
    const char *path = config->arguments.name;
    const ScriptNotes *notes = &plan->notes;
    if (config->verify && !notes->replies)
        oled_die("%s has no replies to verify against; record them by replaying it to a good unit "
                 "with -w",
                 path);
    if (notes->undirected)
        oled_say("warning: %" G_GUINT64_FORMAT
                 " bytes in no message and of unknown direction are not sent",
                 notes->undirected);
    if (notes->gaps)
        oled_say("warning: the capture lacks some of the host's bytes, in %" G_GUINT64_FORMAT " %s",
                 notes->gaps, notes->gaps == 1 ? "place" : "places");
    if (notes->handshake && config->network && !config->secret && !config->skip_authentication &&
        !config->dry_run)
        oled_die("the capture authenticates, and that cannot be replayed; give the secret with "
                 "--secret-file or "
                 "$OLEDSHARK_SECRET, or use --no-auth");
}

static bool needs_greeting(const Config *config, const OledProtocol *protocol,
                           const OledMessage *first)
{
    return config->greet && protocol->greeting && first->spec != protocol->greeting;
}

static void add_step(Plan *plan, const Config *config, const OledProtocol *protocol,
                     const Step *step)
{
    const OledMessage *message = &step->message;
    if (plan->messages++ == 0) {
        plan->line = step->line;
        plan->greet = needs_greeting(config, protocol, message);
        if (plan->greet && config->dry_run)
            printf("first   > %s\n", protocol->greeting->name);
    }
    if (message->flags & OLED_AWAITS_REPLY)
        plan->last_request = message->index;
    if (config->dry_run)
        list_step(protocol, message);
}

static void check_not_empty(const Config *config, const Plan *plan)
{
    if (plan->messages == 0)
        oled_die("%s has nothing from the host to send%s%s", config->arguments.name,
                 plan->notes.others ? " to a known display" : "",
                 config->frames.first > 1 || config->frames.last < UINT32_MAX ? " in those frames"
                                                                              : "");
}

/* A device that is left inside a message takes the start of the next replay for the rest of it.
 * Pixels then arrive as commands, and some of those write flash. */
static void leave_out_unfinished(const Config *config, Script *script, const Candidates *candidates)
{
    g_autoptr(OledContext) context = script_devices(script, true);
    g_autoptr(Guard) guard = guard_new(candidates, context, NULL, NULL);
    uint32_t index = OLED_NONE;
    uint32_t frame = 0;
    uint64_t bytes = 0;
    for (const Step *step; (step = script_next(script));) {
        const OledMessage *message = &step->message;
        if (!step->pieces)
            continue;
        if (!frame && needs_greeting(config, candidates->named, message))
            guard_greet(guard);
        if (!bytes) {
            index = message->index;
            frame = message->first_frame;
        }
        guard_feed(guard, message->data, message->len, message->frame);
        bytes = guard_is_inside_message(guard) ? bytes + message->len : 0;
    }
    /* Under a wrong name it is better to refuse the whole capture than to send a part of it. */
    if (bytes && !guard_rival(guard)) {
        oled_say("warning: the last %" G_GUINT64_FORMAT " bytes, from frame %u on, are left out. "
                 "They end inside a message, and the device would be left waiting for the rest. "
                 "--allow-flash sends them",
                 bytes, frame);
        script_end_before(script, index);
    }
    script_rewind(script);
}

Plan plan_make(const Config *config, Script *script, const Candidates *candidates)
{
    const OledProtocol *protocol = candidates->named;
    if (!config->allow_flash)
        leave_out_unfinished(config, script, candidates);
    Plan plan = {
        .candidates = candidates, .answered = g_byte_array_new(), .last_request = OLED_NONE};
    g_autoptr(OledContext) context = script_devices(script, true);
    g_autoptr(Stack) others = stack_new();
    Survey survey = {protocol, others, true};
    g_autoptr(Guard) guard = guard_new(candidates, context, on_sent, &survey);
    for (const Step *step; (step = script_next(script));) {
        const OledMessage *message = &step->message;
        if (step->pieces) {
            add_step(&plan, config, protocol, step);
            if (plan.messages == 1 && plan.greet)
                guard_greet(guard);
            guard_feed(guard, message->data, message->len, message->frame);
        } else if (message->peer != OLED_NONE) {
            mark_answered(&plan, message->peer);
        }
    }
    survey.first_pass = false;
    plan.notes = *script_notes(script);
    plan.others = stack_describe(others);
    oled_finish_output();
    check_not_empty(config, &plan);
    judge(config, script, guard);
    if (plan.others && config->displays_only)
        refuse(config, "--map would send a display's requests to other devices:", plan.others,
               "Map displays to displays");
    warn(config, &plan);
    script_check_maps(script);
    return plan;
}

void plan_announce(const Plan *plan, const Config *config, int signals)
{
    if (!plan->others || config->displays_only || (config->all_devices && config->quiet))
        return;
    oled_say("%sthe capture also addresses devices that are not known to be displays:%s%s",
             config->all_devices ? "" : "warning: ", plan->others,
             config->all_devices
                 ? ""
                 : "\nThey may switch or move something. --displays-only leaves them out, and "
                   "--all-devices sends to them without this warning");
    if (config->all_devices || config->dry_run || !oled_is_terminal(OLED_STDERR))
        return;
    oled_say("sending to all of them in %d seconds; press Ctrl-C to stop", GRACE_SECONDS);
    OledWait stop = {signals, OLED_READABLE, 0};
    for (int64_t end = oled_now() + GRACE_SECONDS * OLED_SECOND; oled_now() < end;)
        if (oled_poll_until(&stop, 1, end))
            oled_die("interrupted; nothing was sent");
}

void plan_clear(Plan *plan)
{
    g_byte_array_unref(plan->answered);
    g_free(plan->others);
}
