/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "history/absence.h"

#include "framing/bus.h"

/* A host that has found one display may ask this often for another without being at fault. */
#define PROBES 3

typedef struct {
    bool answered[OLED_I2C_ADDRESSES], accepted[OLED_I2C_ADDRESSES];
    bool has_display;
    GArray *missed; /* of OledFinding, one for each address */
} Bus;

struct OledAbsence {
    OledFindings *findings;
    GHashTable *buses; /* by channel */
};

static void free_bus(void *bus)
{
    g_array_unref(((Bus *)bus)->missed);
    g_free(bus);
}

OledAbsence *oled_absence_new(OledFindings *findings)
{
    OledAbsence *absence = g_new(OledAbsence, 1);
    *absence = (OledAbsence){findings, g_hash_table_new_full(NULL, NULL, NULL, free_bus)};
    return absence;
}

void oled_absence_free(OledAbsence *absence)
{
    g_hash_table_unref(absence->buses);
    g_free(absence);
}

static void count_miss(Bus *bus, const OledEntry *entry)
{
    for (unsigned i = 0; i < bus->missed->len; i++) {
        OledFinding *missed = &g_array_index(bus->missed, OledFinding, i);
        if (missed->place == oled_entry_place(entry)) {
            missed->count++;
            missed->last_frame = entry->message.frame;
            return;
        }
    }
    OledFinding first = oled_occurrence(&oled_faults[OLED_FAULT_NO_ACK], entry);
    g_array_append_val(bus->missed, first);
}

void oled_absence_see(OledAbsence *absence, const OledEntry *entry)
{
    const OledMessage *message = &entry->message;
    if (!(message->flags & OLED_HAS_DEVICE))
        return;
    Bus *bus = g_hash_table_lookup(absence->buses, entry->channel);
    if (!bus) {
        bus = g_new0(Bus, 1);
        bus->missed = g_array_new(FALSE, FALSE, sizeof(OledFinding));
        g_hash_table_insert(absence->buses, entry->channel, bus);
    }
    if (!(message->flags & OLED_REFUSES))
        bus->answered[message->device] = true;
    else if (message->device_type)
        count_miss(bus, entry);
    if (oled_entry_has_screen(entry))
        bus->has_display = bus->accepted[message->device] = true;
}

static char *describe(const Bus *bus, const OledBusRules *rules, uint8_t address)
{
    GString *text = g_string_new(NULL);
    uint8_t meant = rules->meant_by(address);
    g_string_printf(text, "The display's address, %02X, never accepts a byte", address);
    if (meant)
        g_string_append_printf(
            text, ". That is %02X shifted by one bit, so the host should use %02X", meant, meant);
    for (uint8_t other = 0; other < OLED_I2C_ADDRESSES; other++)
        if (other != address && bus->answered[other] && rules->is_display(other))
            g_string_append_printf(
                text, ". Address %02X does answer, so the module is probably there", other);
    return g_string_free(text, FALSE);
}

void oled_absence_conclude(OledAbsence *absence)
{
    GHashTableIter all;
    void *value;
    for (g_hash_table_iter_init(&all, absence->buses);
         g_hash_table_iter_next(&all, NULL, &value);) {
        const Bus *bus = value;
        for (unsigned i = 0; i < bus->missed->len; i++) {
            OledFinding missed = g_array_index(bus->missed, OledFinding, i);
            const OledBusRules *rules = missed.protocol->bus;
            uint8_t address = (uint8_t)missed.place;
            if (bus->accepted[address] ||
                (bus->has_display && (missed.count <= PROBES || !rules->is_display(address))))
                continue;
            g_autofree char *text = describe(bus, rules, address);
            missed.open = true;
            oled_findings_add(absence->findings, &missed, text);
        }
    }
}
