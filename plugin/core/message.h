/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A message found in a byte stream, and what is known about it. */
#pragma once

#include "core/fault.h"
#include "core/layout.h"

/* Times are in nanoseconds. */
#define OLED_US INT64_C(1000)
#define OLED_MS INT64_C(1000000)
#define OLED_SECOND INT64_C(1000000000)
#define OLED_NEVER INT64_MAX

/* No message, no device, no offset. */
#define OLED_NONE UINT32_MAX

typedef enum { OLED_HOST, OLED_DISPLAY, OLED_UNKNOWN } OledDir;
#define OLED_WIRES 3 /* a stream of bytes for each OledDir */

enum {
    OLED_FROM_DISPLAY = 1 << 0,
    OLED_UNSOLICITED = 1 << 1,    /* from the display, and answers no request */
    OLED_REFUSAL = 1 << 2,        /* may answer any request, which then had no effect */
    OLED_REPLY_OPTIONAL = 1 << 3, /* silence is no fault */
    OLED_CHANGES = 1 << 4,        /* alters the screen, or state that a later screen depends on */
    OLED_WRITES_FLASH = 1 << 5,   /* alters flash, a memory card, firmware or an address */
    OLED_NOT_UNDERSTOOD = 1 << 6, /* stands in for an opcode that the tables lack */
    OLED_ON_USER = 1 << 7,        /* the reply may wait for a person */
    OLED_UNLIKELY = 1 << 8,       /* no working host sends it, so it is no sign of good framing */
    OLED_READS = 1 << 9,          /* its reply shows some of the state that a model keeps */
};

/* A row of a protocol's message table. */
typedef struct OledSpec {
    const char *name;
    const OledPart *layout;
    unsigned flags;
    const struct OledSpec *reply; /* the message that answers this one, or */
    const OledPart *returns;      /* the layout of a reply that goes by the request's own name */
    uint32_t work_ms;             /* how much longer than usual the reply may take */
    uint8_t code;                 /* where a header, not the layout, names the message */
} OledSpec;

#define MESSAGE(n, ...) .name = (n), .layout = LAYOUT(__VA_ARGS__)

/* What context adds to a message: a fault, or else the value of a derived field. */
typedef struct {
    const OledFault *fault;
    const OledField *field;
    char *text;
    uint32_t value; /* for OLED_FAULT_NO_REPLY, the request's index */
    uint32_t offset, size;
    bool harmless; /* this time the fault is only a hint */
} OledNote;

enum {
    OLED_INFERRED = 1 << 0,     /* the direction follows from the content */
    OLED_AWAITS_REPLY = 1 << 1, /* a reply is due */
    OLED_MAY_GET_REPLY = 1 << 2,
    OLED_IS_REPLY = 1 << 3,
    OLED_REFUSES = 1 << 4,      /* a reply that says its request had no effect */
    OLED_NO_EFFECT = 1 << 5,    /* an echo, a repeat or a damaged frame */
    OLED_ECHO = 1 << 6,         /* the host's own bytes, read back from the bus */
    OLED_GUESSED_TYPE = 1 << 7, /* device_type is a guess */
    OLED_HAS_DEVICE = 1 << 8,
    OLED_REPORTED = 1 << 9,     /* in a history: a later message reports the lack of a reply */
    OLED_RESUMED = 1 << 10,     /* it follows damage, so where it begins is a guess */
    OLED_DETECTED = 1 << 11,    /* the protocol is a guess */
    OLED_INFORMS = 1 << 12,     /* tells the model something, though its row has no OLED_CHANGES */
    OLED_UNASKED = 1 << 13,     /* a callback, though its row is a request's */
    OLED_IF_ANSWERED = 1 << 14, /* only a reply shows that the device has carried it out */
    OLED_AFTER_CUT = 1 << 15,   /* in a history: the device may have read it otherwise */
};

/* The bytes are laid out as [envelope][header][body][trailer]; most protocols have only a body. */
typedef struct {
    const OledSpec *spec;   /* NULL for bytes that belong to no message */
    const OledPart *layout; /* of the body */
    const uint8_t *data;
    GArray *notes; /* of OledNote; NULL if there are none */
    int64_t time;  /* of the last byte */
    uint32_t len;
    uint32_t index;       /* counts every message and skipped run of the capture */
    uint32_t peer;        /* a reply's request; in a history, also a request's reply */
    uint32_t first_frame; /* holds the first byte */
    uint32_t frame;       /* holds the last byte */
    uint32_t offset;      /* within the bytes just fed, or OLED_NONE if not wholly there */
    uint32_t device;
    uint16_t device_type;
    uint16_t flags;
    uint8_t protocol; /* its place in the list */
    uint8_t dir;      /* OledDir: who sent it */
    uint8_t wire;     /* OledDir: what the capture says */
    uint8_t header_at;
    uint8_t body_at;
    uint8_t trailer_len;
    bool misread; /* in a history: and it has; see misreading.h */
} OledMessage;

/* Copies a message with its bytes and notes, and frees such a copy's. */
OledMessage oled_message_copy(const OledMessage *message);
void oled_message_clear(OledMessage *message);

OledCursor oled_message_args(const OledMessage *message);
/* Finds an argument, or failing that a derived field. */
bool oled_message_find(const OledMessage *message, const OledField *field, OledArg *arg);
/* The value of a numeric argument or derived field; 0 if there is none. */
uint32_t oled_value(const OledMessage *message, const OledField *field);
/* An argument that the caller knows the layout to have. */
OledArg oled_arg(const OledMessage *message, const OledField *field);
/* Whether the device can act on every argument. */
bool oled_message_is_valid(const OledMessage *message);
/* A derived field as if it were an argument. */
OledArg oled_note_arg(const OledNote *note);

/* The note returned is valid until the next is added. */
OledNote *oled_add_fault(OledMessage *message, const OledFault *fault, const char *format, ...)
    G_GNUC_PRINTF(3, 4);
void oled_add_value(OledMessage *message, const OledField *field, uint32_t value);
void oled_add_text(OledMessage *message, const OledField *field, const char *text);
/* For a message that has turned out to be harmless. */
void oled_drop_notes(OledMessage *message);
/* Adds a fault for each argument out of range. */
void oled_check_ranges(OledMessage *message);

static inline unsigned oled_note_count(const OledMessage *message)
{
    return message->notes ? message->notes->len : 0;
}

static inline const OledNote *oled_note(const OledMessage *message, unsigned i)
{
    return &g_array_index(message->notes, OledNote, i);
}
