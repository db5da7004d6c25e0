/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledreplay/player.h"

#include "common/terminal.h"
#include "core/compare.h"
#include "core/text.h"
#include "framing/host.h"
#include "oledreplay/authentication.h"
#include "oledreplay/ending.h"
#include "oledreplay/guard.h"
#include "oledreplay/pacer.h"
#include "platform/platform.h"

#include <stdio.h>
#include <string.h>

/* Requests that got no reply in the capture are watched for one until this many have followed. */
#define MAX_WATCHED 64

/* A request that has been sent. */
typedef struct {
    Exchange *exchange;
    uint32_t index, frame; /* in the capture */
    const char *name;
    OledMessage recorded; /* the capture's reply; its spec is NULL until that is reached */
    bool exempt;          /* the capture ended before it could have been answered */
} Request;

typedef struct {
    const Config *config;
    const OledProtocol *protocol;
    const Plan *plan;
    Device *device;
    Pacer pacer;
    Guard *guard;
    int signals;
    bool asked_for_secret;
    bool polled;    /* replies come only in answer to later polls */
    GQueue awaited; /* of Request: answered in the capture */
    GQueue watched; /* not answered there */
    uint64_t heard; /* the device's messages before the last send */
    bool has_turn;  /* on a polled line, the device owes a frame */

    uint32_t frame; /* where to resume */
    bool quit;
    uint64_t sent, bytes, replies, differences, missing;
} Player;

static void free_request(void *data)
{
    Request *request = data;
    exchange_free(request->exchange);
    oled_message_clear(&request->recorded);
    g_free(request);
}

static bool stopped(const Player *player)
{
    return player->quit || device_interrupted(player->device);
}

static void report(Player *player, const Request *request, uint32_t frame, const char *what)
{
    oled_status_clear();
    FILE *out = g_strcmp0(player->config->record, "-") == 0 ? stderr : stdout;
    fprintf(out, "frame %u: reply to %s (frame %u): %s\n", frame, request->name, request->frame,
            what);
    fflush(out);
    player->differences++;
}

static void compare(Player *player, const Request *request)
{
    const OledMessage *live = &request->exchange->reply;
    player->replies += live->spec != NULL;
    if (!player->config->verify || !live->spec || request->exempt)
        return;
    g_autoptr(GString) what = g_string_new(NULL);
    if (!request->recorded.spec) {
        oled_describe(what, live);
        g_string_append(what, ", where the capture has none");
        report(player, request, request->frame, what->str);
    } else if (oled_messages_differ(&request->recorded, live, player->config->verify_identity,
                                    what)) {
        report(player, request, request->recorded.frame, what->str);
    }
}

static bool listen_for(Player *player, const Request *request, int64_t limit, GError **error)
{
    int64_t deadline = device_sent_by(player->device) + MIN(request->exchange->allowed, limit);
    while (!request->exchange->reply.spec && oled_now() < deadline &&
           !device_interrupted(player->device))
        if (!device_listen(player->device, deadline, -1, error))
            return false;
    return true;
}

/* Call it when a server may have been ignoring us. */
static bool check_secret(Player *player, GError **error)
{
    const Config *config = player->config;
    if (!authentication_applies(config, player->protocol) || config->secret ||
        device_messages(player->device) || player->asked_for_secret || stopped(player))
        return true;
    player->asked_for_secret = true;
    if (!authentication_is_wanted(config, player->protocol, player->signals))
        return true;
    player->frame = 0;
    return oled_fail(error,
                     "%s wants a secret, and has ignored what was sent; give it with --secret-file "
                     "or $OLEDSHARK_SECRET",
                     config->target);
}

/* Waits for a reply that must come, and is done with the request. */
static bool require_reply(Player *player, Request *request, GError **error)
{
    bool alive = listen_for(player, request, OLED_NEVER, error);
    if (alive && !request->exchange->reply.spec && !check_secret(player, error)) {
        free_request(request);
        return false;
    }
    if (alive && !request->exchange->reply.spec && !stopped(player)) {
        g_autofree char *what = g_strdup_printf(
            "none within %.3g s", (double)request->exchange->allowed / (double)OLED_SECOND);
        player->missing++;
        if (player->config->keep_going)
            report(player, request,
                   request->recorded.spec ? request->recorded.frame : request->frame, what);
        else
            alive = oled_fail(
                error, "no reply to %s within %.3g s; check the wiring, the rate and the address",
                request->name, (double)request->exchange->allowed / (double)OLED_SECOND);
    }
    if (!alive)
        player->frame = request->frame;
    compare(player, request);
    free_request(request);
    return alive;
}

static void retire_watched(Player *player, unsigned keep)
{
    while (player->watched.length > keep) {
        Request *request = g_queue_pop_head(&player->watched);
        compare(player, request);
        free_request(request);
    }
}

static bool track(Player *player, const OledMessage *message, GError **error)
{
    const Plan *plan = player->plan;
    Exchange *exchange = message->spec ? device_expect(player->device) : NULL;
    if (!exchange)
        return true;
    Request *request = g_new(Request, 1);
    *request = (Request){exchange, message->index, message->frame, message->spec->name,
                         .exempt = message->index == plan->last_request ||
                                   !(message->flags & OLED_AWAITS_REPLY)};
    if (plan_was_answered(plan, message->index)) {
        request->exempt = false;
        g_queue_push_tail(&player->awaited, request);
        return true;
    }
    bool due = (message->flags & OLED_AWAITS_REPLY) && !player->polled;
    if (due && !plan->notes.replies)
        return require_reply(player, request, error);

    /* The recorded host went on without a reply. With no clock to give a device that does answer
     * its turn, only waiting can. */
    g_queue_push_tail(&player->watched, request);
    bool alive =
        !due || player->config->speed > 0 || listen_for(player, request, OLED_NEVER, error);
    retire_watched(player, MAX_WATCHED);
    return alive;
}

/* Waits for the moment to begin a message. */
static bool take_turn(Player *player, const Step *step, GError **error)
{
    Pacer *pacer = &player->pacer;
    if (pacer->stepping) {
        g_autoptr(GString) line = g_string_new(NULL);
        oled_terminal_message(line, player->protocol, &step->message);
        if (!pacer_ask(pacer, step->message.frame, line->str, &player->quit, error))
            return false;
    }
    return stopped(player) ||
           (pacer_await(pacer, g_array_index(step->pieces, Piece, 0).time, false, error) &&
            pacer_hold(pacer, error) && device_set_line(player->device, step->line, error));
}

/* The plan has judged these bytes already, but had to take the devices for what the capture and
 * --map say. By now some have told us their types themselves. */
static bool clear_to_send(Player *player, const OledMessage *message, GError **error)
{
    if (player->config->allow_flash)
        return true;
    guard_feed(player->guard, message->data, message->len, message->frame);
    return !guard_count(player->guard) ||
           oled_fail(error,
                     "stopped, because on this target it would write flash (see --allow-flash):%s",
                     guard_list(player->guard));
}

static bool send_step(Player *player, const Step *step, GError **error)
{
    const OledMessage *message = &step->message;
    player->frame = message->frame;
    if (!take_turn(player, step, error))
        return false;
    if (stopped(player))
        return true;
    if (!clear_to_send(player, message, error))
        return false;
    player->heard = device_messages(player->device);
    player->has_turn = player->polled;
    const uint8_t *data = message->data;
    for (unsigned i = 0; i < step->pieces->len; i++) {
        const Piece *piece = &g_array_index(step->pieces, Piece, i);
        if ((i > 0 && !pacer_await(&player->pacer, piece->time, true, error)) ||
            !device_send(player->device, data, piece->len, error))
            return false;
        data += piece->len;
    }
    player->sent++;
    player->bytes += message->len;
    player->frame = message->frame + 1;
    if (!player->config->quiet && !player->pacer.stepping)
        oled_progress("replaying", (player->sent - 1) % player->plan->messages + 1,
                      player->plan->messages);
    return track(player, message, error);
}

static bool await_frame(Player *player, GError **error)
{
    int64_t allowed =
        player->config->timeout ? player->config->timeout : player->protocol->reply_ms * OLED_MS;
    int64_t deadline = device_sent_by(player->device) + allowed;
    player->has_turn = false;
    while (device_messages(player->device) == player->heard && !stopped(player)) {
        if (oled_now() >= deadline) {
            player->frame--;
            return oled_fail(error,
                             "no %s frame in answer; check the wiring, the rate and the address",
                             player->protocol->host->polling);
        }
        if (!device_listen(player->device, deadline, -1, error))
            return false;
    }
    return true;
}

static bool settle_polled(Player *player, GError **error)
{
    for (Request *request; (request = g_queue_peek_head(&player->awaited)) &&
                           request->recorded.spec && request->exchange->reply.spec;)
        if (!require_reply(player, g_queue_pop_head(&player->awaited), error))
            return false;
    return true;
}

/* The recorded host had this message before it went on, so we wait for ours. */
static bool meet_step(Player *player, const OledMessage *recorded, GError **error)
{
    if (player->has_turn && !await_frame(player, error))
        return false;
    GList *link = player->awaited.head;
    while (link && ((Request *)link->data)->index != recorded->peer)
        link = link->next;
    if (!link)
        return !player->polled || settle_polled(player, error);
    Request *request = link->data;
    request->recorded = oled_message_copy(recorded);
    if (player->polled)
        return settle_polled(player, error);
    g_queue_delete_link(&player->awaited, link);
    return require_reply(player, request, error);
}

static bool play_once(Player *player, Script *script, GError **error)
{
    script_rewind(script);
    player->pacer.started = false;
    for (const Step *step; !stopped(player) && (step = script_next(script));)
        if (!(step->pieces ? send_step(player, step, error)
                           : meet_step(player, &step->message, error)))
            return false;
    while (player->awaited.length && !stopped(player))
        if (!require_reply(player, g_queue_pop_head(&player->awaited), error))
            return false;
    const Request *last = g_queue_peek_tail(&player->watched);
    if (last && (player->config->verify || player->config->record) &&
        !listen_for(player, last, OLED_SECOND, error))
        return false;
    retire_watched(player, 0);
    return true;
}

/* A module that has its rate already may refuse the byte, which is as good an answer. */
static bool prepare(Player *player, GError **error)
{
    const Config *config = player->config;
    if (config->secret && authentication_applies(config, player->protocol))
        return authentication_run(player->device, player->protocol, config->secret, error);
    if (!player->plan->greet)
        return true;
    g_autoptr(GByteArray) bytes = g_byte_array_new();
    oled_layout_build(player->protocol->greeting->layout, NULL, bytes);
    g_autoptr(Exchange) exchange = device_call(player->device, bytes->data, bytes->len, error);
    g_prefix_error(error,
                   "%s, sent before the capture's first frame: ", player->protocol->greeting->name);
    return exchange != NULL;
}

static void summarise(const Player *player, int64_t duration)
{
    g_autoptr(GString) text = g_string_new(NULL);
    g_string_printf(text,
                    "sent %" G_GUINT64_FORMAT " messages (%" G_GUINT64_FORMAT
                    " bytes) in %.2f s, and got %" G_GUINT64_FORMAT " replies",
                    player->sent, player->bytes, (double)duration / (double)OLED_SECOND,
                    player->replies);
    if (player->plan->notes.flash)
        g_string_append_printf(text, "; left out %" G_GUINT64_FORMAT " that write flash",
                               player->plan->notes.flash);
    if (player->plan->notes.others)
        g_string_append_printf(text, "; left out %" G_GUINT64_FORMAT " for other devices",
                               player->plan->notes.others);
    if (player->missing)
        g_string_append_printf(text, "; %" G_GUINT64_FORMAT " missing", player->missing);
    if (player->config->verify)
        g_string_append_printf(text, "; %" G_GUINT64_FORMAT " differ from the capture",
                               player->differences);
    oled_say("%s", text->str);
}

static int conclude(const Player *player, const GError *error, bool interrupted)
{
    const Config *config = player->config;
    if (ending_report(config, player->frame, error, interrupted) ||
        (player->missing && !config->verify))
        return OLED_EXIT_ERROR;
    return player->differences ? OLED_EXIT_DIFFERENT : OLED_EXIT_OK;
}

int player_run(const Config *config, const OledProtocol *protocol, Script *script, const Plan *plan,
               int signals)
{
    g_autoptr(GError) error = NULL;
    oled_sharpen_timers();
    g_autoptr(OledContext) context = script_devices(script, false);
    g_autoptr(Guard) guard = guard_new(plan->candidates, context, NULL, NULL);
    if (plan->greet)
        guard_greet(guard);
    Device *device = device_open(config, protocol, context, plan->line, signals, &error);
    if (!device)
        oled_die("%s", error->message);
    Player player = {config,
                     protocol,
                     plan,
                     device,
                     {config, device, .stepping = config->step},
                     guard,
                     signals,
                     .polled = plan->notes.polled && !config->network};
    int64_t start = oled_now();
    bool going = prepare(&player, &error);
    for (uint64_t round = 0;
         going && !stopped(&player) && (!config->loops || round < config->loops); round++)
        going = play_once(&player, script, &error);
    int64_t duration = oled_now() - start;
    going = going && check_secret(&player, &error);

    bool interrupted = device_interrupted(device);
    g_queue_clear_full(&player.awaited, free_request);
    g_queue_clear_full(&player.watched, free_request);
    if (!device_close(device, error ? NULL : &error) && going)
        player.frame = 0;
    oled_status_clear();
    if (!config->quiet)
        summarise(&player, duration);
    return conclude(&player, error, interrupted);
}
