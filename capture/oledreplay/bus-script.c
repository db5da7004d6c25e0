/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledreplay/bus-script.h"

#include "common/terminal.h"
#include "framing/bus.h"

#include <string.h>

#define SPI OLED_I2C_ADDRESSES /* its place among the sources */
#define OPENING 64
#define AN_INIT 16 /* as OledBusRules.weigh() counts */

/* An address, or the SPI bus. Port expanders and cameras use the addresses of displays too. */
typedef struct {
    uint64_t writes, well_formed;
    uint8_t opening[OPENING];
    uint32_t opening_len;
    bool foreign, drawn;
    /* Within --frames. */
    uint64_t chosen;
    bool has_init;
    uint8_t target; /* 0 if it is no display */
} Source;

struct BusScript {
    const Config *config;
    OledReader *reader;
    const OledChannelInfo *channel;
    const OledBusRules *rules;
    OledContext *context;
    OledBus *bus;
    GString *lines;
    BusStep step;
    Source sources[SPI + 1];
    uint64_t length, reads, resets, gaps;
};

static bool is_chosen(const BusScript *script, uint32_t frame)
{
    return frame >= script->config->frames.first && frame <= script->config->frames.last;
}

static Source *source_of(BusScript *script, const OledTransaction *transaction)
{
    return &script->sources[transaction->bus == OLED_EVENT_SPI ? SPI : transaction->address];
}

/* Cuts off the bytes that were not acknowledged. */
static bool is_accepted_write(OledTransaction *transaction)
{
    uint32_t taken = transaction->nacks ? 0 : transaction->len;
    while (taken < transaction->len && !oled_is_nacked(transaction, taken))
        taken++;
    transaction->len = taken;
    transaction->nacks = NULL;
    return taken && !transaction->read && !(transaction->flags & OLED_BUS_NO_ANSWER);
}

static void survey_message(const OledMessage *message, void *user)
{
    BusScript *script = user;
    const OledModel *model = script->channel->protocol->model;
    Source *source = &script->sources[message->flags & OLED_HAS_DEVICE ? message->device : SPI];
    if (!message->spec || message->flags & OLED_REFUSES || !message->device_type)
        return;
    source->foreign |= !model->fits(message->device_type);
    source->drawn |= oled_model_wants(message) && !(message->flags & OLED_NO_EFFECT);
    source->has_init |= is_chosen(script, message->frame) && script->rules->is_init(message);
}

static void describe_message(const OledMessage *message, void *user)
{
    BusScript *script = user;
    oled_terminal_message(script->lines, script->channel->protocol, message);
}

static void restart(BusScript *script, OledSink sink)
{
    g_clear_pointer(&script->bus, oled_bus_free);
    script->bus = sink ? oled_bus_new(script->context, sink, script) : NULL;
    oled_channel_rewind(script->reader, script->channel);
}

static void survey_record(BusScript *script, const OledRecord *record)
{
    OledTransaction transaction;
    bool chosen = is_chosen(script, record->frame);
    oled_bus_feed(script->bus, record);
    script->resets += chosen && record->event == OLED_EVENT_RESET;
    script->gaps += chosen && (oled_record_is_gap(record) || record->event == OLED_EVENT_BUS_ERROR);
    if (!oled_transaction_parse(record, &transaction))
        return;
    script->reads += chosen && transaction.read && transaction.len;
    if (!is_accepted_write(&transaction))
        return;
    Source *source = source_of(script, &transaction);
    uint32_t len = MIN(transaction.len, OPENING - source->opening_len);
    memcpy(source->opening + source->opening_len, transaction.data, len);
    source->opening_len += len;
    source->writes++;
    source->well_formed +=
        transaction.flags & OLED_BUS_CONTINUED || script->rules->is_well_formed(&transaction);
    source->chosen += chosen;
}

/* A host that forgets its control bytes is known by its init, so that this fault can be replayed.
 */
static bool is_display(const BusScript *script, unsigned place)
{
    const Source *source = &script->sources[place];
    if (!source->chosen || source->foreign ||
        (place != SPI && !script->rules->is_display((uint8_t)place)))
        return false;
    return (source->drawn && (place == SPI || 10 * source->well_formed >= 9 * source->writes)) ||
           script->rules->weigh(source->opening, source->opening_len) >= AN_INIT;
}

static uint8_t usual_address(const OledBusRules *rules)
{
    uint8_t address = 0;
    while (!rules->is_display(address))
        address++;
    return address;
}

static void apply_map(BusScript *script, const char *map)
{
    const OledProtocol *protocol = script->channel->protocol;
    g_auto(GStrv) halves = g_strsplit(map, "=", 2);
    if (!halves[0] || !halves[1])
        oled_die("--map takes OLD=NEW, not \"%s\"", map);
    uint32_t old = oled_cli_device("--map", halves[0], protocol);
    uint8_t new = (uint8_t)oled_cli_device("--map", halves[1], protocol);
    if (!script->rules->is_display(new))
        oled_die("--map %s: a display is at 3C or 3D, and nothing is ever sent to another address",
                 map);
    bool means_spi = !script->sources[old].target && old == usual_address(script->rules);
    Source *source = &script->sources[means_spi ? SPI : old];
    if (!source->target)
        oled_die("--map %s: the capture has no display at %02X", map, old);
    source->target = new;
}

static void choose_targets(BusScript *script)
{
    for (unsigned place = 0; place <= SPI; place++)
        if (is_display(script, place))
            script->sources[place].target =
                place == SPI ? usual_address(script->rules) : (uint8_t)place;
    for (char **map = script->config->maps; map && *map; map++)
        apply_map(script, *map);
    bool taken[OLED_I2C_ADDRESSES] = {false};
    for (const Source *source = script->sources; source <= script->sources + SPI; source++) {
        if (source->target && taken[source->target])
            oled_die("two displays of the capture would both be played to %02X. Give each its own "
                     "address with --map",
                     source->target);
        taken[source->target] = true;
        script->length += source->target ? source->chosen : 0;
    }
}

static void report_omissions(const BusScript *script)
{
    g_autoptr(GString) others = g_string_new(NULL);
    for (unsigned place = 0; place <= SPI; place++) {
        const Source *source = &script->sources[place];
        if (source->chosen && !source->target)
            g_string_append_printf(others, place == SPI ? " SPI" : " %02X", place);
        if (source->target && !source->has_init)
            oled_say("warning: what is sent to %02X lacks the init. The display stays dark unless "
                     "it has been set up since it was powered",
                     source->target);
    }
    if (script->gaps)
        oled_say("warning: the capture lacks some transactions, so the picture may differ");
    if (script->config->quiet && script->length)
        return;
    if (others->len)
        oled_say(
            "these devices are not known to be displays of this family, so they are left out:%s",
            others->str);
    if (script->reads)
        oled_say("reads are left out");
    if (script->resets)
        oled_say("pulses on the reset pin cannot be sent over I2C, so they are left out");
}

BusScript *bus_script_new(const Config *config, OledReader *reader, const OledChannelInfo *channel)
{
    BusScript *script = g_new(BusScript, 1);
    /* A named controller would make every other display count as ours. */
    *script = (BusScript){config,
                          reader,
                          channel,
                          channel->protocol->bus,
                          oled_default_context(),
                          .lines = g_string_new(NULL)};
    restart(script, survey_message);
    for (OledRecord record; oled_channel_next(reader, channel, &record);)
        survey_record(script, &record);
    choose_targets(script);
    report_omissions(script);
    if (!script->length)
        oled_die("%s has no write that a display has accepted%s", config->arguments.name,
                 config->frames.first > 1 || config->frames.last < UINT32_MAX ? " in those frames"
                                                                              : "");
    return script;
}

void bus_script_free(BusScript *script)
{
    g_clear_pointer(&script->bus, oled_bus_free);
    oled_context_free(script->context);
    g_string_free(script->lines, TRUE);
    g_free(script);
}

void bus_script_rewind(BusScript *script)
{
    restart(script, script->config->step || script->config->dry_run ? describe_message : NULL);
}

const BusStep *bus_script_next(BusScript *script)
{
    BusStep *step = &script->step;
    for (OledRecord record; oled_channel_next(script->reader, script->channel, &record);) {
        g_string_truncate(script->lines, 0);
        if (script->bus)
            oled_bus_feed(script->bus, &record);
        if (!is_chosen(script, record.frame) || !oled_transaction_parse(&record, &step->write) ||
            !is_accepted_write(&step->write) || !source_of(script, &step->write)->target)
            continue;
        if (!script->lines->len)
            g_string_assign(script->lines, "> a part of a command\n");
        *step = (BusStep){step->write, source_of(script, &step->write)->target, record.frame,
                          record.time, script->lines->str};
        return step;
    }
    return NULL;
}

uint64_t bus_script_length(const BusScript *script)
{
    return script->length;
}

bool bus_script_has_target(const BusScript *script, uint8_t address)
{
    for (const Source *source = script->sources; address && source <= script->sources + SPI;
         source++)
        if (source->target == address)
            return true;
    return false;
}
