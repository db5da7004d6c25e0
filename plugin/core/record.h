/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A record of the native capture format, as bytes. docs/file-format.md specifies it. */
#pragma once

#include "core/message.h"

#define OLED_LINK_DISSECTOR "oled_link"
#define OLED_FORMAT_VERSION 1
#define OLED_MAX_PAYLOAD 65535 /* that we write; any size is read */
#define OLED_HINT_SIZE 24
#define OLED_LABEL_SIZE 104

/* Offsets in the header. */
enum {
    OLED_AT_VERSION = 0,
    OLED_AT_HEADER_LEN = 1,
    OLED_AT_DIRECTION = 2,
    OLED_AT_EVENT = 3,
    OLED_AT_CHANNEL = 4,
    OLED_AT_BAUD = 8,
    OLED_AT_DATA_BITS = 12,
    OLED_AT_PARITY = 13,
    OLED_AT_STOP_BITS = 14,
    OLED_AT_FLAGS = 15,
    OLED_AT_DETAIL = 16,
    OLED_AT_HINT = 17, /* a length and a name; then a length and the label */
    OLED_MIN_HEADER = 19,
};

typedef enum {
    OLED_EVENT_DATA,
    OLED_EVENT_LINE_ERROR,
    OLED_EVENT_BREAK,
    OLED_EVENT_MODEM,
    OLED_EVENT_OVERRUN,
    OLED_EVENT_PORT_LOST,
    OLED_EVENT_PORT_BACK,
    OLED_EVENT_SEARCH, /* for the rate; its bytes are no part of the stream */
    OLED_EVENT_I2C,    /* see transaction.h */
    OLED_EVENT_SPI,
    OLED_EVENT_RESET,     /* of the display, by its reset pin */
    OLED_EVENT_BUS_ERROR, /* of an I2C transfer: the detail is the address, the payload the reason
                           */
} OledEvent;

/* OledRecord.flags */
enum {
    OLED_RECORD_BOTH_WIRES = 1,
    OLED_RECORD_NETWORK = 2,
    OLED_RECORD_SIMULATED = 4,
    OLED_RECORD_DOUBTFUL = 8,
    OLED_RECORD_ADAPTER = 16,
};
/* OledRecord.detail, for each event that has one */
enum { OLED_ERROR_FRAMING = 1, OLED_ERROR_PARITY = 2, OLED_ERROR_BAUD = 4 };
enum { OLED_CTS = 1, OLED_DCD = 2, OLED_DSR = 4, OLED_RTS = 8, OLED_DTR = 16, OLED_RI = 32 };
enum { OLED_SEARCH_AGAIN = 1 };
enum { OLED_LOST_IN_PORT, OLED_LOST_IN_QUEUE, OLED_LOST_IN_CAPTURE };

typedef struct {
    uint32_t baud; /* 0 if unknown, and then the rest is too */
    uint8_t data_bits;
    char parity; /* N, E, O, M or S */
    uint8_t stop_bits;
} OledLine;

static inline bool oled_line_equal(OledLine one, OledLine other)
{
    return one.baud == other.baud && one.data_bits == other.data_bits &&
           one.parity == other.parity && one.stop_bits == other.stop_bits;
}

/* A line with the rate of `given` if that is not 0, and with its format if that is not. */
static inline OledLine oled_line_overlay(OledLine line, OledLine given)
{
    uint32_t baud = given.baud ? given.baud : line.baud;
    line = given.data_bits ? given : line;
    line.baud = baud;
    return line;
}

/* In rising order, and ended by 0. */
extern const uint32_t oled_usual_rates[];
/* The rate, rounded; or 0 if no serial port can run at it. */
uint32_t oled_real_rate(double rate);
uint32_t oled_nearest_rate(double rate);
/* The usual rate that this is within a few percent of, or else as oled_real_rate(). */
uint32_t oled_usual_rate(double rate);
/* The time that bytes take on the wire. */
int64_t oled_line_time(OledLine line, uint64_t bytes);

/* What stays the same over the records of one line or connection. */
typedef struct {
    uint32_t number;
    char hint[OLED_HINT_SIZE];
    char label[OLED_LABEL_SIZE];
} OledChannelId;

typedef struct {
    OledChannelId channel;
    OledLine line;
    OledDir dir;
    OledEvent event;
    uint8_t flags;
    uint8_t detail;
    const uint8_t *data;
    size_t len;
    /* Outside the header. */
    int64_t time;
    uint32_t frame;
} OledRecord;

/* Appends the exported-PDU tags and the header. With original_frame, record->frame is kept too. */
void oled_record_append_head(const OledRecord *record, bool original_frame, GByteArray *out);
/* Reads the tags, and tag 30 into *frame if it is there. Returns their length, or 0 if they are
 * damaged or name another dissector. */
size_t oled_record_parse_tags(const uint8_t *data, size_t len, uint32_t *frame);
/* Reads the header and points at the payload. Returns NULL, or what is wrong. */
const char *oled_record_parse(const uint8_t *data, size_t len, OledRecord *record);

/* Whether the payload is bytes from the wire. */
bool oled_record_has_bytes(const OledRecord *record);
static inline bool oled_record_is_transaction(const OledRecord *record)
{
    return record->event == OLED_EVENT_I2C || record->event == OLED_EVENT_SPI;
}

/* Whether it is something other than the line's or the bus's ordinary traffic. */
static inline bool oled_record_is_event(const OledRecord *record)
{
    return record->event != OLED_EVENT_DATA && !oled_record_is_transaction(record);
}

/* Whether bytes may be missing at this point. */
bool oled_record_is_gap(const OledRecord *record);
/* For an overrun: how many bytes were lost; 0 if unknown. */
uint64_t oled_record_lost(const OledRecord *record);
/* Makes a record the overrun event for `lost` bytes, with its payload in `count`. */
void oled_record_set_lost(OledRecord *record, uint8_t place, uint64_t lost, uint8_t count[8]);
/* What is wrong with an event; NULL if nothing is. */
const OledFault *oled_record_fault(const OledRecord *record);
/* Appends an event in words. */
void oled_record_describe(GString *out, const OledRecord *record);

/* For hash tables keyed by OledChannelId. */
unsigned oled_channel_hash(const void *id);
gboolean oled_channel_equal(const void *a, const void *b);
