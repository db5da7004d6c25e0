/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledreplay/plan.h"

#include "common/terminal.h"

#include <stdio.h>

#define MAX_LISTED 100
#define LONGEST_FLASH_COMMAND 2048

/* Frames the outgoing bytes as the device will. That can differ from how the capture reads: the
 * tail of a message that the capture began in may hold the opcode of a flash command. */
typedef struct {
    OledSession *session;
    GString *list;
    uint64_t count;
} Guard;

static void on_sent(const OledMessage *message, void *user)
{
    Guard *guard = user;
    if (!message->spec || !(message->spec->flags & OLED_WRITES_FLASH))
        return;
    if (++guard->count <= MAX_LISTED)
        g_string_append_printf(guard->list, "\n  frame %u: %s", message->frame,
                               message->spec->name);
    else if (guard->count == MAX_LISTED + 1)
        g_string_append(guard->list, "\n  ...");
}

/* The device would take whatever came next for the rest of an unfinished command. */
static void check_unfinished(Guard *guard, uint32_t frame)
{
    uint32_t held = oled_session_held(guard->session, OLED_HOST);
    if (!held)
        return;
    oled_say("warning: what is sent ends %u bytes into a message, so the device will be left "
             "waiting for the rest",
             held);
    for (int i = 0; i < LONGEST_FLASH_COMMAND && oled_session_held(guard->session, OLED_HOST); i++)
        oled_session_feed(guard->session,
                          &(OledChunk){(const uint8_t *)"0", 1, OLED_HOST, frame, 0});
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
    bool flash = message->spec && (message->spec->flags & OLED_WRITES_FLASH);
    g_string_printf(text, "frame %u %s", message->frame, flash ? "(writes flash) " : "");
    oled_terminal_message(text, protocol, message);
    fputs(text->str, stdout);
}

static void warn(const Config *config, const Plan *plan, const Guard *guard)
{
    const char *path = config->arguments.operand;
    const ScriptNotes *notes = &plan->notes;
    if (plan->messages == 0)
        oled_die("%s has nothing from the host to send%s", path,
                 config->frames.first > 1 || config->frames.last < UINT32_MAX ? " in those frames"
                                                                              : "");
    if (guard->count && !config->allow_flash) {
        const char *advice =
            config->skip_flash
                ? "The device would read other bytes as these commands; start elsewhere with "
                  "--frames"
                : "Use --allow-flash to send them, or --skip-flash to leave them out";
        if (!config->dry_run)
            oled_die("nothing was sent: %" G_GUINT64_FORMAT
                     " commands would write the device's flash, card, firmware or UID:%s\n%s",
                     guard->count, guard->list->str, advice);
        oled_say("%" G_GUINT64_FORMAT " commands write flash. %s", guard->count, advice);
    }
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

Plan plan_make(const Config *config, Script *script, const OledProtocol *protocol)
{
    Plan plan = {.answered = g_byte_array_new(), .last_request = OLED_NONE};
    g_autoptr(OledContext) context = oled_context_new(config->arguments.settings);
    g_autoptr(GString) list = g_string_new(NULL);
    Guard guard = {.list = list};
    guard.session = oled_session_new(protocol, context, OLED_SESSION_EXACT | OLED_SESSION_DEVICE,
                                     on_sent, &guard);
    uint32_t frame = 0;
    for (const Step *step; (step = script_next(script));) {
        const OledMessage *message = &step->message;
        if (!step->pieces) {
            if (message->peer != OLED_NONE)
                mark_answered(&plan, message->peer);
            continue;
        }
        if (plan.messages++ == 0) {
            plan.line = step->line;
            plan.greet = config->greet && protocol->greeting && message->spec != protocol->greeting;
            if (plan.greet && config->dry_run)
                printf("first   > %s\n", protocol->greeting->name);
        }
        if (message->flags & OLED_AWAITS_REPLY)
            plan.last_request = message->index;
        frame = message->frame;
        oled_session_feed(guard.session,
                          &(OledChunk){message->data, message->len, OLED_HOST, frame, 0});
        if (config->dry_run)
            list_step(protocol, message);
    }
    check_unfinished(&guard, frame);
    oled_session_free(guard.session);
    plan.notes = *script_notes(script);
    oled_finish_output();
    warn(config, &plan, &guard);
    script_check_maps(script);
    return plan;
}

void plan_clear(Plan *plan)
{
    g_byte_array_unref(plan->answered);
}
