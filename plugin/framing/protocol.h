/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a protocol provides. docs/architecture.md walks through adding one. */
#pragma once

#include "core/text.h"
#include "screen/model.h"

typedef struct OledSituation OledSituation;
typedef struct OledExchange OledExchange;
typedef struct OledBehaviour OledBehaviour;
typedef struct OledBusRules OledBusRules;
typedef struct OledHostRules OledHostRules;

/* What is known of a line beforehand. */
enum {
    OLED_DECODE_BOTH_WIRES = 1 << 0, /* both directions are recorded, so silence is a fault */
    OLED_DECODE_NETWORK = 1 << 1,    /* a TCP or WebSocket connection, not a serial line */
    OLED_DECODE_EXACT = 1 << 2,      /* no byte is lost: frame as the device would */
    OLED_DECODE_DOUBTFUL = 1 << 3,   /* may be no serial line at all: detect on more evidence */
    OLED_DECODE_DEVICE = 1 << 4,     /* we are the display, so no request awaits anything */
    OLED_DECODE_LENIENT = 1 << 5,    /* only where messages end matters, so values go unchecked */
    OLED_DECODE_OTHER_WAY =
        1 << 6,                 /* where the device's framing is unknown, take the less likely */
    OLED_DECODE_QUIET = 1 << 7, /* nobody reads the faults, so no work goes into their text */
};

typedef struct {
    const OledSpec *specs;
    size_t count;
} OledTable;

#define TABLES(...)                                                                                \
    (const OledTable[])                                                                            \
    {                                                                                              \
        __VA_ARGS__,                                                                               \
        {                                                                                          \
            NULL, 0                                                                                \
        }                                                                                          \
    }
#define TABLE(array)                                                                               \
    {                                                                                              \
        (array), G_N_ELEMENTS(array)                                                               \
    }

/* A text setting: the preference PREFIX.name in Wireshark, --set PREFIX.name=VALUE elsewhere. */
typedef struct {
    const char *name;
    const char *label;
    const char *help;
    /* Optional. NULL if the value is usable, else what is wrong with it; the caller frees that. */
    char *(*check)(const char *value);
    /* Optional: the values that a reader may want to compare, ended by NULL. */
    const char *const *choices;
} OledOption;

/* What to try for a general fault, on this kind of display. */
typedef struct {
    const OledFault *fault;
    const char *advice;
} OledAdvice;

#define ADVICE(...)                                                                                \
    (const OledAdvice[])                                                                           \
    {                                                                                              \
        __VA_ARGS__,                                                                               \
        {                                                                                          \
            NULL, NULL                                                                             \
        }                                                                                          \
    }

/* For protocols that address several devices. */
typedef struct {
    void (*format)(uint32_t device, char text[OLED_DEVICE_TEXT]);
    bool (*parse)(const char *text, uint32_t *device);
    /* Rewrites `bytes`, a copy of the message, for another device. */
    void (*rewrite)(const OledMessage *message, uint8_t *bytes, uint32_t device);
    uint32_t broadcast;
    bool global;      /* an address means the same device on every connection */
    const char *noun; /* for an address, at the start of a sentence */
} OledAddressing;

typedef struct {
    const char *name;
    const char *prefix; /* of its filter fields */
    const char *title;
    const char *column; /* for Wireshark's Protocol column */
    uint32_t baud;      /* all are 8N1 */
    uint16_t tcp_port, websocket_port;
    const char *websocket_name;
    const uint32_t *usb_ids; /* vendor and product of devices that speak it over USB; ended by 0 */

    const OledTable *tables;  /* the default framer reads the first */
    const OledPart *envelope; /* layouts around the body; each may be NULL */
    const OledPart *header;
    const OledPart *trailer;
    const OledField *const *derived; /* fields in no table; ended by NULL */
    const OledField *device_type;    /* names OledMessage.device_type */
    const OledFault *faults;
    size_t fault_count;
    const OledAdvice *advice;
    const OledOption *options; /* ended by a NULL name */
    const OledAddressing *addressing;
    const OledModel *model;
    const OledBehaviour *behaviour; /* for the simulator; may be NULL */
    const OledHostRules *host;      /* for the replay; may be NULL */

    /* For a protocol of I2C and SPI, which needs nothing below this but `greeting`; else NULL. */
    const OledBusRules *bus;

    const OledSpec *unknown;  /* stands in for a byte that is no opcode; NULL to skip such bytes */
    const OledSpec *greeting; /* must open every session */
    uint32_t reply_ms;        /* how long a reply may take, beyond its time on the wire */
    bool stop_and_wait;       /* the host should await each reply before it sends again */
    bool has_other_way;       /* its framer heeds OLED_DECODE_OTHER_WAY */
    /* If set, a change of rate is answered at the new rate, so many ms later. A capture cannot say
     * when to switch for that, so the programs go by new_rate(). */
    uint32_t rate_answer_ms;

    /* Bytes of zeroed state for each decoder, found by oled_exchange_state(). */
    size_t state_size;
    /* Says what the message's bytes begin with, and on OLED_YES sets its spec, layout, len and
     * dir. The answer must not change when more bytes follow. NULL means oled_frame_by_table(). */
    OledMatch (*frame)(const OledSituation *situation, OledMessage *message);
    /* Pairs a message with its request or reply. NULL means first in, first out. */
    void (*pair)(OledExchange *exchange, OledMessage *message);
    /* Applies the manual's rules to a paired message. `request` is set for a reply to one. */
    void (*observe)(OledExchange *exchange, OledMessage *message, const OledMessage *request);
    /* Optional: sees each run of skipped bytes. Where a run ends depends on how the bytes were cut,
     * so a framer must go by its situation's `out_of_sync` instead. */
    void (*observe_junk)(OledExchange *exchange, OledMessage *run);
    /* Optional: why the host must keep quiet just now, or NULL. */
    const char *(*not_ready)(const OledExchange *exchange);
    /* Optional: nanoseconds that this request's arguments add to its reply time. */
    int64_t (*work_time)(const OledMessage *request);
    /* Optional: the baud rate that holds after this request, if it changes that; else 0. */
    uint32_t (*new_rate)(const OledMessage *request);
    /* Optional, for requests that no table has: as oled_flash_write(). */
    const char *(*writes_flash)(const OledMessage *request);
    /* Optional: bits of evidence in a header that no layout expresses. See evidence.h. */
    int (*evidence)(const OledMessage *message);
} OledProtocol;

/* The name of what a request does, if that alters flash, a card, firmware or an address; else NULL.
 */
const char *oled_flash_write(const OledProtocol *protocol, const OledMessage *request);
bool oled_can_write_flash(const OledProtocol *protocol);
/* The device's address, or "" if the message has none. */
void oled_device_text(const OledProtocol *protocol, const OledMessage *message,
                      char text[OLED_DEVICE_TEXT]);
/* Whether it concerns a device beside the displays, or one that is not known to be a display. */
bool oled_is_for_other(const OledProtocol *protocol, const OledMessage *message);
/* Appends the device's address, and the kind of such another, as "XYZ (humidity): ". */
void oled_describe_device(GString *out, const OledProtocol *protocol, const OledMessage *message);
/* How long the device may take from a request's last byte to its reply's first. */
int64_t oled_work_time(const OledProtocol *protocol, const OledMessage *request);

/* The rate at which a request is answered, if that is a new one; else 0. */
uint32_t oled_answering_rate(const OledProtocol *protocol, const OledMessage *request);

/* `protocol` may be NULL. */
bool oled_has_usb_id(const OledProtocol *protocol, uint32_t id);

/* The most that a list may hold. */
#define OLED_MAX_PROTOCOLS 16

/* Where a protocol is in a list that is ended by NULL. */
static inline unsigned oled_place_in(const OledProtocol *const *list, const OledProtocol *protocol)
{
    unsigned i = 0;
    while (list[i] && list[i] != protocol)
        i++;
    return i;
}
