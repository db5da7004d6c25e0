/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Cuts transactions into commands and pixels. A command's arguments may come in later ones. */
#include "protocols/ssd1306/framer.h"

#include "protocols/ssd1306/faults.h"
#include "protocols/ssd1306/rules.h"
#include "protocols/ssd1306/writes.h"

#include <string.h>

#define SCAN_STEP 8 /* a scan may leave out some addresses */
#define GATHERED 4096

typedef struct {
    Ssd1306Rules rules;
    uint32_t address; /* 0 on SPI */
    bool heard;
    uint8_t control; /* the last on I2C */
    uint8_t pending[SSD1306_LONGEST_COMMAND];
    uint32_t pending_len, pending_frame;
} Display;

typedef struct {
    Display displays[SSD1306_DISPLAYS];
    int probed;         /* the address of the last transaction, if that had no bytes; else -1 */
    bool reset;         /* there was one before any display was heard */
    OledMessage faults; /* its notes are of the transaction, and go to its next message */
    uint8_t gathered[GATHERED]; /* bytes that each had their own control byte */
} Bus;

static void start(OledBus *bus, const OledContext *context)
{
    Bus *own = oled_bus_state(bus);
    const char *name = oled_context_get(context, "ssd1306.controller");
    Ssd1306Type controller = SH1107;
    while (controller &&
           g_ascii_strcasecmp(name, oled_value_name(&ssd1306_controller, controller)) != 0)
        controller--;
    Ssd1306Named named = {
        controller, ssd1306_panel_find(oled_context_get(context, "ssd1306.panel")),
        (int)g_ascii_strtoll(oled_context_get(context, "ssd1306.rotation"), NULL, 10)};
    for (unsigned slot = 0; slot < SSD1306_DISPLAYS; slot++) {
        own->displays[slot].address = slot == ssd1306_slot(0) ? 0 : SSD1306_ADDRESS + slot;
        ssd1306_rules_start(&own->displays[slot].rules, controller, named);
    }
    own->probed = -1;
}

static OledMessage message_for(OledBus *bus, uint32_t address, bool i2c, unsigned row,
                               const uint8_t *data, uint32_t len)
{
    const OledSpec *spec = row < SSD1306_MESSAGE_COUNT ? &ssd1306_messages[row] : NULL;
    OledMessage message = oled_bus_message(bus, spec, data, len);
    message.device = address;
    message.flags = i2c ? OLED_HAS_DEVICE : 0;
    message.dir = message.wire = spec && spec->flags & OLED_FROM_DISPLAY ? OLED_DISPLAY : OLED_HOST;
    message.notes = g_steal_pointer(&((Bus *)oled_bus_state(bus))->faults.notes);
    return message;
}

static void give(OledBus *bus, Display *display, OledMessage message)
{
    if (display->rules.foreign)
        message.device_type = SSD1306_FOREIGN;
    else
        ssd1306_rules_observe(&display->rules, &message);
    oled_bus_give(bus, &message);
}

static void give_bytes(OledBus *bus, Display *display, unsigned row, const uint8_t *data,
                       uint32_t len)
{
    give(bus, display, message_for(bus, display->address, display->address, row, data, len));
}

static void drop_pending(OledBus *bus, Display *display, bool by_pixels)
{
    if (!display->pending_len)
        return;
    OledMessage rest = message_for(bus, display->address, display->address, SSD1306_MESSAGE_COUNT,
                                   display->pending, display->pending_len);
    rest.first_frame = display->pending_frame;
    display->pending_len = 0;
    if (!by_pixels) {
        oled_bus_give(bus, &rest);
        return;
    }
    oled_add_fault(&rest, &oled_faults[OLED_FAULT_TRUNCATED],
                   "Pixels come in place of the arguments of command %02X", display->pending[0]);
    give(bus, display, rest);
}

/* Gives out the command that begins the pending bytes and these. Returns how many of these it took.
 */
static uint32_t take_command(OledBus *bus, Display *display, const uint8_t *data, uint32_t len)
{
    uint8_t joined[2 * SSD1306_LONGEST_COMMAND];
    uint32_t held = display->pending_len;
    uint32_t more = MIN(len, sizeof joined - held);
    memcpy(joined, display->pending, held);
    memcpy(joined + held, data, more);
    unsigned row = ssd1306_rules_frame(&display->rules, joined, held + more);
    uint32_t size = row < SSD1306_MESSAGE_COUNT ? ssd1306_size(row) : SSD1306_LONGEST_COMMAND;
    OledMessage message = {.frame = oled_bus_message(bus, NULL, NULL, 0).frame};
    display->pending_frame = held ? display->pending_frame : message.frame;
    if (size > held + more) {
        memcpy(display->pending, joined, display->pending_len = held + more);
        return len;
    }
    message = message_for(bus, display->address, display->address, row, held ? joined : data, size);
    message.first_frame = display->pending_frame;
    display->pending_len = held - MIN(held, size);
    memcpy(display->pending, joined + size, display->pending_len);
    give(bus, display, message);
    return size - MIN(held, size);
}

static void take_bytes(OledBus *bus, Display *display, bool pixels, const uint8_t *data,
                       uint32_t len)
{
    uint32_t at = 0;
    if (pixels && len)
        drop_pending(bus, display, true);
    while (!pixels && at < len && !display->rules.foreign)
        at += take_command(bus, display, data + at, len - at);
    if (at < len)
        give_bytes(bus, display, display->rules.foreign ? SSD1306_WRITE : SSD1306_WRITE_DATA,
                   data + at, len - at);
}

static void check_control(Bus *own, Display *display, uint8_t control)
{
    display->control = control;
    if (ssd1306_is_control(control) || own->faults.notes || display->rules.foreign)
        return;
    /* What follows is garbage, and no sign of another display. */
    display->rules.inference.ours = display->rules.inference.settled = true;
    oled_add_fault(
        &own->faults, SSD1306_FAULT(CONTROL_BYTE),
        "A write has %02X where its control byte belongs, and that is none of 00, 40, 80 and C0",
        control);
}

static void take_write(OledBus *bus, Display *display, const uint8_t *data, uint32_t len)
{
    Bus *own = oled_bus_state(bus);
    uint32_t at = 0;
    while (at < len) {
        uint8_t control = data[at];
        uint32_t count = 0;
        check_control(own, display, control);
        if (!(control & SSD1306_ONE_BYTE)) {
            take_bytes(bus, display, control & SSD1306_DATA, data + at + 1, len - at - 1);
            return;
        }
        for (; at + 1 < len && data[at] == control && count < GATHERED; at += 2)
            own->gathered[count++] = data[at + 1];
        take_bytes(bus, display, control & SSD1306_DATA, count == 1 ? data + at - 1 : own->gathered,
                   count);
        at += !count;
    }
}

static bool is_display(uint8_t address)
{
    return (address | 1) == (SSD1306_ADDRESS | 1);
}

static uint8_t meant_by(uint8_t address)
{
    if (address == SSD1306_ADDRESS >> 1)
        return SSD1306_ADDRESS;
    return address % 2 == 0 && is_display(address >> 1) ? address >> 1 : 0;
}

/* A transaction that no display has taken in. */
static void pass_by(OledBus *bus, const OledTransaction *transaction, bool scanned)
{
    Bus *own = oled_bus_state(bus);
    uint8_t address = transaction->address;
    unsigned row = transaction->read ? SSD1306_READ : SSD1306_WRITE;
    OledMessage message = message_for(bus, address, true, transaction->len ? row : SSD1306_PROBE,
                                      transaction->data, transaction->len);
    bool answered = !(transaction->flags & OLED_BUS_NO_ANSWER);
    if (!answered || !transaction->len)
        oled_add_value(&message, &ssd1306_answered, answered);
    message.flags |= answered ? 0 : OLED_REFUSES;
    if (!answered && !scanned && (is_display(address) || meant_by(address)))
        message.device_type = SSD1306_ABSENT;
    if (message.device_type && is_display(address) && own->displays[ssd1306_slot(address)].heard)
        oled_add_fault(&message, &oled_faults[OLED_FAULT_NO_ACK],
                       "The display at %02X has answered before, but now does not", address);
    oled_bus_give(bus, &message);
}

static void meet(OledBus *bus, Display *display)
{
    Bus *own = oled_bus_state(bus);
    if (!display->heard && own->reset)
        give_bytes(bus, display, SSD1306_RESET, NULL, 0);
    display->heard = true;
}

static void hear_display(OledBus *bus, Display *display, const OledTransaction *transaction)
{
    Bus *own = oled_bus_state(bus);
    uint32_t taken = 0;
    while (taken < transaction->len && (transaction->read || !oled_is_nacked(transaction, taken)))
        taken++;
    meet(bus, display);
    if (transaction->flags & OLED_BUS_DC_MOVED) {
        display->rules.inference.ours = true;
        oled_add_fault(&own->faults, SSD1306_FAULT(DC_TIMING),
                       "D/C changes while a byte is being sent");
    }
    if (transaction->flags & OLED_BUS_PARTIAL)
        oled_add_fault(&own->faults, SSD1306_FAULT(PARTIAL_BYTE),
                       "This transfer ends inside a byte");
    if (transaction->read)
        give_bytes(bus, display,
                   display->control & SSD1306_DATA ? SSD1306_READ_DATA : SSD1306_READ_STATUS,
                   transaction->data, taken);
    else if (transaction->bus == OLED_EVENT_SPI)
        take_bytes(bus, display, transaction->flags & OLED_BUS_DATA, transaction->data, taken);
    else if (transaction->flags & OLED_BUS_CONTINUED && !(display->control & SSD1306_ONE_BYTE))
        take_bytes(bus, display, display->control & SSD1306_DATA, transaction->data, taken);
    else
        take_write(bus, display, transaction->data, taken);
    if (taken < transaction->len)
        oled_add_fault(&own->faults, &oled_faults[OLED_FAULT_NO_ACK],
                       "The display at %02X stops acknowledging after %u bytes of this write",
                       display->address, taken);
    if (own->faults.notes)
        give_bytes(bus, display, SSD1306_WRITE, transaction->data + taken,
                   transaction->len - taken);
}

static void hear(OledBus *bus, const OledTransaction *transaction)
{
    Bus *own = oled_bus_state(bus);
    bool i2c = transaction->bus == OLED_EVENT_I2C;
    int step = transaction->address - own->probed;
    /* Asking 3C and then 3D is no scan, but a search for the display. */
    bool scanned =
        own->probed >= 0 && step > 0 && step <= SCAN_STEP && transaction->len <= transaction->read;
    bool probes = transaction->len <= transaction->read;
    own->probed =
        i2c && probes && (scanned || !is_display(transaction->address)) ? transaction->address : -1;
    if (i2c && (!is_display(transaction->address) || transaction->flags & OLED_BUS_NO_ANSWER ||
                !transaction->len || scanned))
        pass_by(bus, transaction, scanned);
    else
        hear_display(bus, &own->displays[ssd1306_slot(transaction->address)], transaction);
}

static void interrupt(OledBus *bus)
{
    Bus *own = oled_bus_state(bus);
    for (Display *display = own->displays; display < own->displays + SSD1306_DISPLAYS; display++) {
        drop_pending(bus, display, false);
        display->rules.refresh = (Ssd1306Refresh){0};
    }
}

static void reset(OledBus *bus)
{
    Bus *own = oled_bus_state(bus);
    interrupt(bus);
    own->reset = true;
    for (Display *display = own->displays; display < own->displays + SSD1306_DISPLAYS; display++)
        if (display->heard)
            give_bytes(bus, display, SSD1306_RESET, NULL, 0);
}

/* The best stretch counts, since pixels may stand among the commands by mistake. Columns and start
 * lines prove nothing, since half of all bytes are such. */
static int weigh(const uint8_t *commands, size_t len)
{
    int best = 0;
    int weight = 0;
    for (size_t at = 0; at < len;) {
        unsigned row = ssd1306_any_command(commands[at]);
        bool repeats = at && commands[at] == commands[at - 1];
        bool common = row <= SSD1306_SET_HIGH_COLUMN || row == SSD1306_SET_START_LINE ||
                      row == SSD1306_SET_SCAN_DIRECTION || row == SSD1306_SET_SH1107_PAGE;
        if (row == SSD1306_UNKNOWN)
            weight = MAX(weight - 4, 0);
        else if (!common && !repeats)
            weight += 2;
        best = MAX(best, weight);
        at += ssd1306_size(row);
    }
    return best;
}

static bool is_init(const OledMessage *message)
{
    return message->spec->code == SSD1306_MULTIPLEX || message->spec->code == SSD1306_PUMP;
}

const OledBusRules ssd1306_bus = {
    .state_size = sizeof(Bus),
    .start = start,
    .hear = hear,
    .reset = reset,
    .interrupt = interrupt,
    .weigh = weigh,
    .is_display = is_display,
    .meant_by = meant_by,
    .is_well_formed = ssd1306_is_well_formed,
    .is_init = is_init,
    .to_i2c = ssd1306_to_i2c,
};
