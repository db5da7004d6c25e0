/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The parts of the plugin, as they know each other. */
#pragma once

#include "ledger.h"

/* packet-oled.c: the protocol `oled`, which shows what a carrier delivers */

extern int proto_oled;
extern ws_bool oled_show_screens;
extern unsigned oled_screen_scale;
extern const value_string oled_event_names[];

void proto_register_oled(void);
/* The protocol for a link: the preference, else the hint; NULL to detect it. */
const OledProtocol *oled_choose_protocol(const char *hint);

typedef struct {
    OledLink *link;
    OledRecord record; /* its bytes, time and frame are filled in from the packet */
    int32_t shift;     /* as in OledSlice; read on the first pass only */
    bool addresses;    /* the carrier has none, so name the two ends */
    bool tentative;    /* leave the packet alone until the protocol is detected */
} OledDelivery;

/* False if the packet was left alone. */
bool oled_dissect(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, OledDelivery *delivery);

/* fields.c: filter fields and expert items, made from the protocols' tables */

void oled_fields_register(void);
int oled_protocol_id(const OledProtocol *protocol);
/* Adds an argument, with its bits or colour channels below it. */
proto_item *oled_add_arg(proto_tree *tree, packet_info *pinfo, tvbuff_t *tvb, const OledArg *arg);
expert_field *oled_expert(const OledFault *fault);

/* message-tree.c and screen-tree.c */

void oled_message_tree_register(void);
/* Each expert item is queued for a tap, and a packet's queue holds 5000. */
#define OLED_MAX_EXPERTS 2000
/* `tvb` holds the bytes just delivered. Without a tree, only raises the expert items. *experts
 * counts those, and any beyond the most are left out. */
void oled_message_tree_add(proto_tree *parent, packet_info *pinfo, tvbuff_t *tvb,
                           const OledEntry *entry, unsigned *experts);
void oled_screen_tree_register(void);
void oled_screen_tree_add(proto_tree *tree, packet_info *pinfo, tvbuff_t *tvb,
                          const OledEntry *entry);

/* tfp-fields.c: the built-in Tinkerforge dissector's fields */

void oled_tfp_handoff(void);
void oled_tfp_add(proto_tree *tree, tvbuff_t *tvb, const OledEntry *entry);

/* carrier-*.c. `protocol` is set when the user named one in Decode As. */

void oled_carriers_register(void);
void oled_carriers_handoff(void);
void oled_link_register(void);
int oled_dissect_tcp(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree,
                     const struct tcpinfo *segment, const OledProtocol *protocol);
/* For when the capture is closed. */
void oled_tcp_forget(void);
int oled_dissect_usb(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree,
                     const usb_transfer *transfer, const OledProtocol *protocol);
void oled_usb_register(void);
void oled_usb_handoff(void);

/* tap-*.c */

/* What the listeners of "oled" and of the object tap get: entries of the ledger's history. */
typedef struct {
    uint32_t first, end;
} OledSpan;

void oled_export_register(void);
void oled_export_record(tvbuff_t *tvb, packet_info *pinfo, const OledDelivery *delivery,
                        const OledSlice *slice);
void oled_objects_register(void);
void oled_objects_offer(packet_info *pinfo, const OledSlice *slice);
void oled_stats_register(void);

void oled_tap_slice(int tap, packet_info *pinfo, const OledSlice *slice);
