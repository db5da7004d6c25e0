/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "history/silence.h"

#include <string.h>

#define MAX_DEVICES 4096
/* So many silent addresses beside one that answers are a search of the bus. */
#define SCAN 3
/* After so many good replies, one missing at the very end is only the end of the recording. */
#define ESTABLISHED 8
/* A UART tolerates less than this, but a 4D module's own rates are as far from their names. */
#define SAME_RATE 0.12

/* Requests that have had no reply. */
typedef struct {
    OledFinding first; /* its count is 0 if there are none */
    const OledSpec *spec;
    int64_t due;    /* when the reply to the last was due */
    bool timed_out; /* the host waited that long each time */
    bool only_greetings;
} Requests;

typedef struct {
    uint64_t place;
    const OledChannel *channel;
    const OledProtocol *protocol;
    char name[OLED_DEVICE_TEXT];
    bool heard, is_display;
    Requests all;           /* as long as it has never been heard */
    Requests at_wrong_rate; /* since it was last heard */
    uint32_t wrong_baud;
    uint32_t baud, baud_frame; /* that it runs at, if that is known; and the frame that set it */
    struct {
        const OledSpec *spec; /* NULL if it has been answered */
        uint32_t index, frame;
        int64_t time;
    } last;
} Device;

struct OledSilence {
    OledFindings *findings;
    GHashTable *by_place;
    GPtrArray *devices;
    Device *latest;
    uint64_t replies;
    uint32_t last_index;
};

OledSilence *oled_silence_new(OledFindings *findings)
{
    OledSilence *silence = g_new(OledSilence, 1);
    *silence = (OledSilence){findings, g_hash_table_new(g_int64_hash, g_int64_equal),
                             .devices = g_ptr_array_new_with_free_func(g_free)};
    return silence;
}

void oled_silence_free(OledSilence *silence)
{
    g_hash_table_unref(silence->by_place);
    g_ptr_array_unref(silence->devices);
    g_free(silence);
}

static Device *device_of(OledSilence *silence, const OledEntry *entry)
{
    uint64_t place = oled_entry_place(entry);
    if (!silence->latest || silence->latest->place != place)
        silence->latest = g_hash_table_lookup(silence->by_place, &place);
    if (silence->latest || silence->devices->len == MAX_DEVICES)
        return silence->latest;
    const OledProtocol *protocol = oled_entry_protocol(entry);
    Device *device = silence->latest = g_new(Device, 1);
    /* A module with a greeting measures the rate, and a Tinkerforge stack's is a setting. */
    *device = (Device){place, entry->channel, protocol,
                       .baud = protocol->greeting || protocol->tcp_port ? 0 : protocol->baud};
    oled_device_text(protocol, &entry->message, device->name);
    g_ptr_array_add(silence->devices, device);
    g_hash_table_insert(silence->by_place, &device->place, device);
    return device;
}

static void add_request(Requests *requests, int kind, const OledEntry *entry)
{
    const OledProtocol *protocol = oled_entry_protocol(entry);
    const OledMessage *message = &entry->message;
    if (requests->first.count) {
        requests->first.count++;
        requests->first.last_frame = message->frame;
        requests->timed_out &= message->time >= requests->due;
    } else {
        *requests = (Requests){oled_occurrence(&oled_faults[kind], entry), message->spec,
                               .timed_out = true, .only_greetings = true};
        requests->first.open = true;
    }
    requests->only_greetings &= message->spec == protocol->greeting;
    requests->due = message->time + protocol->reply_ms * OLED_MS / 2;
}

static void see_request(Device *device, const OledEntry *entry, uint32_t baud)
{
    const OledMessage *message = &entry->message;
    const OledProtocol *protocol = device->protocol;
    if (message->spec == protocol->greeting)
        device->baud = 0;
    if (message->flags & OLED_AWAITS_REPLY) {
        device->last.spec = message->spec;
        device->last.index = message->index;
        device->last.frame = message->frame;
        device->last.time = message->time;
        if (!device->heard)
            add_request(&device->all, OLED_FAULT_NEVER_ANSWERS, entry);
    }
    if (baud && device->baud && ABS((double)baud - device->baud) > SAME_RATE * device->baud) {
        add_request(&device->at_wrong_rate, OLED_FAULT_WRONG_RATE, entry);
        device->wrong_baud = baud;
        return;
    }
    uint32_t next = protocol->new_rate ? protocol->new_rate(message) : 0;
    if (next) {
        device->baud = next;
        device->baud_frame = message->frame;
    }
}

void oled_silence_see(OledSilence *silence, const OledEntry *entry, uint32_t baud,
                      OledFinding *cause)
{
    const OledMessage *message = &entry->message;
    Device *device = message->flags & OLED_NO_EFFECT ? NULL : device_of(silence, entry);
    silence->last_index = message->index;
    if (!device)
        return;
    if (message->dir == OLED_HOST) {
        see_request(device, entry, baud);
        if (cause && !cause->hint && device->all.first.index == message->index)
            device->all.first.cause = cause;
        return;
    }
    if (!device->heard || !device->is_display)
        device->is_display = oled_entry_has_screen(entry);
    device->heard = true;
    if (message->peer == OLED_NONE)
        return;
    silence->replies++;
    if (message->peer >= device->last.index)
        device->last.spec = NULL;
    /* Garbage at the wrong rate is seldom a proper reply, so this rate is the display's after all.
     */
    if (device->at_wrong_rate.first.count && !(message->flags & OLED_REFUSES)) {
        device->at_wrong_rate.first.count = 0;
        device->baud = baud;
    }
}

static bool explains(const OledFinding *cause, const OledFinding *other)
{
    return other->place == cause->place && other->frame >= cause->frame &&
           ((other->fault->traits & OLED_SILENCE) ||
            (cause->fault == &oled_faults[OLED_FAULT_WRONG_RATE] &&
             (other->fault->traits & OLED_SYMPTOM)));
}

static bool conclude_rate(OledSilence *silence, const Device *device)
{
    const Requests *requests = &device->at_wrong_rate;
    if (!requests->first.count)
        return false;
    OledFinding occurrence = requests->first;
    occurrence.hint = !oled_channel_sees_replies(device->channel) &&
                      !(requests->timed_out && occurrence.count > 1);
    g_autofree char *reason =
        device->baud_frame
            ? g_strdup_printf("frame %u set the display to %u", device->baud_frame, device->baud)
            : g_strdup_printf("the display starts at %u", device->baud);
    g_autofree char *text = g_strdup_printf(
        "The line runs at %u baud, but %s, and nothing is answered", device->wrong_baud, reason);
    oled_findings_explain(silence->findings,
                          oled_findings_add(silence->findings, &occurrence, text), explains);
    return true;
}

static bool is_beside(const Device *one, const Device *other)
{
    return one->place >> 32 == other->place >> 32;
}

/* How many characters of two addresses differ, whatever their case. */
static unsigned distance(const char *one, const char *other)
{
    unsigned differing = 0;
    for (; *one && *other; one++, other++)
        differing += g_ascii_tolower(*one) != g_ascii_tolower(*other);
    return differing + (unsigned)(strlen(one) + strlen(other));
}

/* The display that answers and has the most similar address; NULL if there is none. */
static const Device *likely_meant(const OledSilence *silence, const Device *device,
                                  unsigned *silent)
{
    const Device *best = NULL;
    *silent = 0;
    for (unsigned i = 0; i < silence->devices->len; i++) {
        const Device *other = g_ptr_array_index(silence->devices, i);
        if (!is_beside(device, other))
            continue;
        *silent += !other->heard && other->all.first.count;
        if (other->heard && other->is_display &&
            (!best || distance(other->name, device->name) < distance(best->name, device->name)))
            best = other;
    }
    return best;
}

static void conclude_unheard(OledSilence *silence, const Device *device)
{
    OledFinding occurrence = device->all.first;
    unsigned silent;
    const Device *meant = likely_meant(silence, device, &silent);
    bool recorded = oled_channel_sees_replies(device->channel);
    /* A host that gets no further than its greeting has evidently had no reply. */
    occurrence.hint = (!recorded && !device->all.only_greetings) || (meant && silent >= SCAN) ||
                      (occurrence.index == silence->last_index && silence->replies >= ESTABLISHED);
    g_autoptr(GString) text = g_string_new(NULL);
    if (*device->name)
        g_string_printf(text, "%s %s", device->protocol->addressing->noun, device->name);
    else
        g_string_assign(text, "The display");
    g_string_append_printf(text, " never answers %s%s", device->all.spec->name,
                           occurrence.count > 1 ? " or any later request" : "");
    if (!recorded)
        g_string_append(text, ", unless its wire is not recorded");
    if (meant)
        g_string_append_printf(text, ". There is a display at %s", meant->name);
    oled_findings_explain(silence->findings,
                          oled_findings_add(silence->findings, &occurrence, text->str), explains);
}

static void conclude_last(OledSilence *silence, const Device *device)
{
    OledFinding occurrence = {&oled_faults[OLED_FAULT_UNANSWERED],
                              device->place,
                              .open = true,
                              .protocol = device->protocol,
                              .channel = device->channel->index,
                              .hint = true,
                              .index = device->last.index,
                              .frame = device->last.frame,
                              .time = device->last.time,
                              .last_frame = device->last.frame,
                              .count = 1};
    g_strlcpy(occurrence.device, device->name, sizeof occurrence.device);
    g_autofree char *text =
        g_strdup_printf("The capture ends with no reply to %s", device->last.spec->name);
    oled_findings_add(silence->findings, &occurrence, text);
}

void oled_silence_conclude(OledSilence *silence, bool capture_ends)
{
    for (unsigned i = 0; i < silence->devices->len; i++) {
        const Device *device = g_ptr_array_index(silence->devices, i);
        if (conclude_rate(silence, device))
            continue;
        if (!device->heard && device->all.first.count > !capture_ends)
            conclude_unheard(silence, device);
        else if (capture_ends && device->last.spec && device->last.index == silence->last_index &&
                 oled_channel_sees_replies(device->channel))
            conclude_last(silence, device);
    }
}
