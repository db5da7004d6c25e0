/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the first pass found. Bytes are framed once, in order; every later look at a packet reads
 * the result from here, so that all passes agree. */
#pragma once

#include "compat.h"

#include "history/history.h"
#include "protocols/list.h"

/* A serial line or a connection of the open capture. */
typedef struct {
    OledChannel *channel;
    const OledProtocol *given; /* by the user, the file or the port; NULL if left to detection */
    uint64_t bytes;
    /* By wire, the oldest and newest slice that may hold part of an unfinished message. */
    uint32_t first_open[OLED_WIRES], last_open[OLED_WIRES];
    /* By direction, for TCP. */
    uint32_t next_seq[2];
    bool has_seq[2];
} OledLink;

/* One delivery of bytes. A frame has several if it holds several WebSocket frames. */
typedef struct {
    uint32_t frame;
    uint32_t file_offset; /* a read filter gives the number of a rejected frame to the next */
    uint32_t first_entry, end_entry;
    uint32_t completed_in; /* the frame that shows the message its last bytes belong to */
    uint32_t held;         /* how many such bytes it ends with */
    uint32_t next_open;
    int32_t shift;    /* TCP: bytes lost before it or, negated, repeated at its start */
    uint16_t ordinal; /* within the frame */
    bool detected;
    uint8_t protocol; /* its place in the list, if detected */
} OledSlice;

/* What a carrier found in a packet. */
typedef struct {
    OledLink *link;
    OledRecord record; /* its bytes, time and frame are filled in from the packet */
    int32_t shift;     /* as in OledSlice; read on the first pass only */
    bool addresses;    /* the carrier has none, so name the two ends */
    bool tentative;    /* leave the packet alone until the protocol is detected */
    bool silent;       /* leave it alone in any case: it is another dissector's */
    bool tells_line;   /* nothing else in the packet shows the record's line settings */
} OledDelivery;

/* Takes over the context. */
void oled_first_pass_open(OledContext *context);
void oled_first_pass_close(void);
OledHistory *oled_first_pass_history(void);

/* The link of that id, or NULL. */
OledLink *oled_first_pass_find(const OledChannelId *id);
/* With `listed`, oled_first_pass_find() finds it by the record's channel. */
OledLink *oled_first_pass_add(const OledRecord *record, const OledProtocol *protocol, bool listed);

/* First pass. `cut` says that the capture lacks the bytes which followed the record's. */
const OledSlice *oled_first_pass_feed(packet_info *pinfo, OledLink *link, const OledRecord *record,
                                      int32_t shift, bool cut);
/* Later passes. NULL if the first did not get here. */
const OledSlice *oled_first_pass_recall(packet_info *pinfo);
/* Whether a slice has the last of the bytes that still wait on a wire. */
bool oled_first_pass_is_last_held(const OledLink *link, OledDir wire, const OledSlice *slice);
/* The frame that shows an entry. That is later than its last byte if it was held back. */
uint32_t oled_first_pass_frame_of(uint32_t entry);

/* What the listeners of a tap get: entries of the history. */
typedef struct {
    uint32_t first, end;
} OledSpan;

void oled_tap_slice(int tap, packet_info *pinfo, const OledSlice *slice);
/* The record without the bytes that TCP has repeated at its start. */
OledRecord oled_fresh_part(const OledRecord *record, int32_t shift);
