/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "framing/bus.h"

struct OledBus {
    const OledProtocol *protocol;
    OledContext *context;
    OledSink sink;
    void *user;
    void *state;
    OledRecord record; /* the present one */
};

const OledProtocol *oled_bus_protocol(const OledProtocol *const *protocols)
{
    while (!(*protocols)->bus)
        protocols++;
    return *protocols;
}

OledBus *oled_bus_new(OledContext *context, OledSink sink, void *user)
{
    const OledProtocol *protocol = oled_bus_protocol(context->protocols);
    OledBus *bus = g_new(OledBus, 1);
    *bus = (OledBus){protocol, context, sink, user, .state = g_malloc0(protocol->bus->state_size)};
    protocol->bus->start(bus, context);
    return bus;
}

void oled_bus_free(OledBus *bus)
{
    g_free(bus->state);
    g_free(bus);
}

void oled_bus_feed(OledBus *bus, const OledRecord *record)
{
    OledTransaction transaction;
    bus->record = *record;
    if (oled_transaction_parse(record, &transaction))
        bus->protocol->bus->hear(bus, &transaction);
    else if (record->event == OLED_EVENT_RESET)
        bus->protocol->bus->reset(bus);
    else if (oled_record_is_gap(record))
        bus->protocol->bus->interrupt(bus);
    bus->record.len = 0;
}

void oled_bus_finish(OledBus *bus)
{
    bus->protocol->bus->interrupt(bus);
}

void *oled_bus_state(const OledBus *bus)
{
    return bus->state;
}

OledMessage oled_bus_message(const OledBus *bus, const OledSpec *spec, const uint8_t *data,
                             uint32_t len)
{
    const OledRecord *record = &bus->record;
    uintptr_t offset = (uintptr_t)data - (uintptr_t)record->data;
    return (OledMessage){
        .spec = spec,
        .layout = spec ? spec->layout : NULL,
        .data = len ? data : (const uint8_t *)"",
        .time = record->time,
        .len = len,
        .peer = OLED_NONE,
        .first_frame = record->frame,
        .frame = record->frame,
        .offset =
            offset <= record->len && len <= record->len - offset ? (uint32_t)offset : OLED_NONE,
        .protocol = (uint8_t)oled_place_in(bus->context->protocols, bus->protocol),
    };
}

void oled_bus_give(OledBus *bus, OledMessage *message)
{
    message->index = bus->context->next_index++;
    if (bus->sink)
        bus->sink(message, bus->user);
    oled_drop_notes(message);
}
