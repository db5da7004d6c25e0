/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The findings on a packet: oled.fault and oled.hint, the checker's expert items, and their count
 * in the statistics. */
#pragma once

#include "first-pass.h"

void oled_findings_tree_register(void);
/* Whether anyone is looking for them. Finding them means drawing every message. */
bool oled_findings_are_wanted(proto_tree *tree);
/* `tree` may be NULL in all of these. */
void oled_findings_tree_add(proto_tree *tree, packet_info *pinfo, tvbuff_t *tvb,
                            const OledEntry *entry, unsigned *experts);
/* For the bytes at the end of a slice: the findings on the messages that they turn out to end. */
void oled_findings_tree_add_held(proto_tree *tree, packet_info *pinfo, tvbuff_t *tvb,
                                 const OledDelivery *delivery, const OledSlice *slice);
void oled_findings_tree_add_event(proto_tree *tree, packet_info *pinfo, tvbuff_t *tvb,
                                  const OledFault *fault);

/* What the listeners of the tap "oled" get. */
typedef struct {
    OledSpan messages;
    const OledFault *fault; /* NULL if it is about messages */
    bool hint;
} OledTapped;

void oled_tap_messages(packet_info *pinfo, const OledSlice *slice);
