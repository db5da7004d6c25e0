/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledreplay/script.h"

#include "framing/host.h"
#include "oledreplay/stack.h"

#include <string.h>

typedef struct {
    const char *text;
    uint32_t from, to;
    bool used;
} Mapping;

struct Script {
    const Config *config;
    OledReader *reader;
    const OledChannelInfo *channel;
    GArray *mappings;
    OledContext *devices; /* as the whole capture shows them */
    OledContext *context;
    OledAutodecoder *autodecoder;
    GQueue arrivals[OLED_WIRES]; /* of Piece: the records whose bytes are in no step yet */
    GQueue steps;
    Step *current;
    OledLine line;
    uint32_t end; /* the index of the first of the host's messages that is left out */
    bool finished;
    ScriptNotes notes;
};

static void free_step(void *data)
{
    Step *step = data;
    oled_message_clear(&step->message);
    g_clear_pointer(&step->pieces, g_array_unref);
    g_free(step);
}

static GArray *take_pieces(Script *script, const OledMessage *message)
{
    GQueue *arrivals = &script->arrivals[message->wire];
    GArray *pieces = g_array_new(FALSE, FALSE, sizeof(Piece));
    for (uint32_t left = message->len; left;) {
        Piece *arrival = g_queue_peek_head(arrivals);
        Piece piece = {MIN(left, arrival->len), arrival->time};
        g_array_append_val(pieces, piece);
        left -= piece.len;
        arrival->len -= piece.len;
        if (arrival->len == 0)
            g_free(g_queue_pop_head(arrivals));
    }
    return pieces;
}

static void readdress(Script *script, const OledMessage *original, OledMessage *copy)
{
    for (unsigned i = 0; (original->flags & OLED_HAS_DEVICE) && i < script->mappings->len; i++) {
        Mapping *mapping = &g_array_index(script->mappings, Mapping, i);
        if (mapping->from != original->device)
            continue;
        script->channel->protocol->addressing->rewrite(original, (uint8_t *)copy->data,
                                                       mapping->to);
        copy->device = mapping->to;
        mapping->used = true;
        return;
    }
}

static bool is_played(Script *script, const OledMessage *message)
{
    const Config *config = script->config;
    const OledProtocol *protocol = script->channel->protocol;
    ScriptNotes *notes = &script->notes;
    notes->replies |= message->spec && message->dir == OLED_DISPLAY;
    notes->polled |= protocol->host && protocol->host->is_polled(message);
    if (protocol->host && protocol->host->is_handshake(message)) {
        notes->handshake = true;
        return false;
    }
    /* A reply just after the range still answers a request within it. */
    if (message->dir == OLED_DISPLAY)
        return message->spec != NULL;
    if (message->frame < config->frames.first || message->frame > config->frames.last ||
        (message->flags & OLED_ECHO) || message->index >= script->end)
        return false;
    if (message->dir == OLED_UNKNOWN) {
        notes->undirected += message->len;
        return false;
    }
    if (config->network && protocol->host && notes->polled &&
        !protocol->host->holds_request(message))
        return false;
    /* Stray bytes have no address to go by. */
    if (config->displays_only && protocol->device_type &&
        (!message->spec || stack_is_for_other(protocol, message))) {
        notes->others++;
        return false;
    }
    if (config->skip_flash && oled_flash_write(protocol, message)) {
        notes->flash++;
        return false;
    }
    return true;
}

/* A connection carries the packets of a serial line without their frames. */
static void strip_envelope(OledMessage *copy)
{
    copy->len -= copy->header_at + copy->trailer_len;
    memmove((void *)copy->data, copy->data + copy->header_at, copy->len);
    copy->body_at -= copy->header_at;
    copy->header_at = copy->trailer_len = 0;
}

static void on_message(const OledMessage *message, void *user)
{
    Script *script = user;
    g_autoptr(GArray) pieces = take_pieces(script, message);
    if (!is_played(script, message))
        return;
    Step *step = g_new(Step, 1);
    *step = (Step){oled_message_copy(message), NULL, script->line};
    g_queue_push_tail(&script->steps, step);
    if (message->dir != OLED_HOST)
        return;
    readdress(script, message, &step->message);
    if (script->config->network && message->header_at) {
        strip_envelope(&step->message);
        g_array_set_size(pieces, 1);
        g_array_index(pieces, Piece, 0) = (Piece){step->message.len, message->time};
    }
    step->pieces = g_steal_pointer(&pieces);
}

static void clear_pass(Script *script)
{
    g_clear_pointer(&script->autodecoder, oled_autodecoder_free);
    g_clear_pointer(&script->context, oled_context_free);
    g_clear_pointer(&script->current, free_step);
    g_queue_clear_full(&script->steps, free_step);
    for (int wire = 0; wire < OLED_WIRES; wire++)
        g_queue_clear_full(&script->arrivals[wire], g_free);
}

void script_rewind(Script *script)
{
    clear_pass(script);
    oled_channel_rewind(script->reader, script->channel);
    script->context = stack_copy_context(script->devices);
    script->autodecoder = oled_autodecoder_new(script->channel->protocol, script->context,
                                               script->channel->decoder_flags, on_message, script);
    script->finished = false;
    script->notes = (ScriptNotes){0};
}

static GArray *read_mappings(char **maps, const OledProtocol *protocol)
{
    GArray *mappings = g_array_new(FALSE, FALSE, sizeof(Mapping));
    for (char **map = maps; map && *map; map++) {
        g_auto(GStrv) halves = g_strsplit(*map, "=", 2);
        if (!halves[0] || !halves[1])
            oled_die("--map takes OLD=NEW, not \"%s\"", *map);
        Mapping mapping = {*map, oled_cli_device("--map", halves[0], protocol),
                           oled_cli_device("--map", halves[1], protocol), false};
        g_array_append_val(mappings, mapping);
    }
    return mappings;
}

/* A device may be identified late, or on another connection. */
static void learn_devices(Script *script)
{
    const OledProtocol *protocol = script->channel->protocol;
    g_autoptr(GHashTable) autodecoders = g_hash_table_new_full(
        oled_channel_hash, oled_channel_equal, g_free, (GDestroyNotify)oled_autodecoder_free);
    OledRecord record;
    void (*warn)(const char *) = script->devices->warn;
    script->devices->warn = NULL; /* other channels may well have other protocols */
    oled_reader_rewind(script->reader);
    while (oled_reader_next(script->reader, &record)) {
        OledAutodecoder *autodecoder = g_hash_table_lookup(autodecoders, &record.channel);
        if (!autodecoder) {
            autodecoder = oled_autodecoder_new(protocol, script->devices,
                                               oled_record_decoder_flags(&record), NULL, NULL);
            g_hash_table_insert(autodecoders, g_memdup2(&record.channel, sizeof record.channel),
                                autodecoder);
        }
        oled_record_feed(&record, autodecoder);
    }
    script->devices->warn = warn;
}

OledContext *script_devices(const Script *script, bool mapped)
{
    OledContext *context = stack_copy_context(script->devices);
    for (unsigned i = 0; mapped && i < script->mappings->len; i++) {
        const Mapping *mapping = &g_array_index(script->mappings, Mapping, i);
        stack_assume_alike(context, mapping->from, mapping->to);
    }
    return context;
}

Script *script_new(const Config *config, OledReader *reader, const OledChannelInfo *channel)
{
    Script *script = g_new0(Script, 1);
    script->config = config;
    script->reader = reader;
    script->channel = channel;
    script->end = OLED_NONE;
    script->mappings = read_mappings(config->maps, channel->protocol);
    script->devices = oled_context_new(config->arguments.settings);
    if (channel->protocol->device_type)
        learn_devices(script);
    script_rewind(script);
    return script;
}

void script_free(Script *script)
{
    clear_pass(script);
    oled_context_free(script->devices);
    g_array_unref(script->mappings);
    g_free(script);
}

static void read_record(Script *script)
{
    OledRecord record;
    if (!oled_channel_next(script->reader, script->channel, &record)) {
        oled_autodecoder_finish(script->autodecoder);
        script->finished = true;
        return;
    }
    script->line = record.line;
    script->notes.gaps += oled_record_is_gap(&record) && record.dir != OLED_DISPLAY;
    if (oled_record_has_bytes(&record) && record.len)
        g_queue_push_tail(&script->arrivals[record.dir],
                          g_memdup2(&(Piece){(uint32_t)record.len, record.time}, sizeof(Piece)));
    oled_record_feed(&record, script->autodecoder);
}

const Step *script_next(Script *script)
{
    g_clear_pointer(&script->current, free_step);
    while (script->steps.length == 0 && !script->finished)
        read_record(script);
    script->current = g_queue_pop_head(&script->steps);
    return script->current;
}

void script_end_before(Script *script, uint32_t index)
{
    script->end = index;
}

const ScriptNotes *script_notes(const Script *script)
{
    return &script->notes;
}

void script_check_maps(const Script *script)
{
    for (unsigned i = 0; i < script->mappings->len; i++)
        if (!g_array_index(script->mappings, Mapping, i).used)
            oled_die("--map %s: nothing to be sent goes to the old address",
                     g_array_index(script->mappings, Mapping, i).text);
}
