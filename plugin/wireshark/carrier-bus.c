/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Wireshark's link type for Linux I2C. */
#include "carrier-bus.h"

#include "fields.h"
#include "packet-oled.h"

#include "framing/bus.h"

#include <wiretap/wtap.h>

#define I2C_FLAG_READ 1

static int proto_i2c = -1;
static dissector_handle_t builtin_i2c;

/* The built-in dissector has no heuristics, so we stand in front of it. Other devices' packets stay
 * its own. The link type does not record acknowledgements. */
static int dissect_i2c(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    int len = call_dissector_only(builtin_i2c, tvb, pinfo, tree, data);
    const struct i2c_phdr *header = &pinfo->pseudo_header->i2c;
    if (header->is_event || !tvb_captured_length(tvb) ||
        !proto_is_protocol_enabled(find_protocol_by_id(proto_oled)))
        return len;
    const OledProtocol *protocol = oled_bus_protocol(oled_protocols);
    uint8_t first = tvb_get_uint8(tvb, 0);
    bool read = header->flags & I2C_FLAG_READ || first & 1;
    OledDelivery delivery = {
        .record = {.channel = {header->bus, .hint = "\x02"},
                   .dir = read ? OLED_DISPLAY : OLED_HOST,
                   .event = OLED_EVENT_I2C},
        .addresses = true,
        .silent = !protocol->bus->is_display(first >> 1),
    };
    if (read != (first & 1)) {
        uint8_t *bytes = tvb_memdup(pinfo->pool, tvb, 0, tvb_captured_length(tvb));
        bytes[0] |= 1;
        tvb = tvb_new_child_real_data(tvb, bytes, tvb_captured_length(tvb),
                                      (int)tvb_reported_length(tvb));
    }
    g_snprintf(delivery.record.channel.label, OLED_LABEL_SIZE, "I2C bus %u", header->bus);
    delivery.link = oled_first_pass_find(&delivery.record.channel);
    if (!delivery.link)
        delivery.link = oled_first_pass_add(&delivery.record, protocol, true);
    oled_dissect(tvb, pinfo, tree, &delivery);
    return len;
}

/* For those who use Decode As all the same. */
static int dissect_message(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    (void)pinfo;
    (void)tree;
    (void)data;
    return (int)tvb_captured_length(tvb);
}

void oled_bus_register(void)
{
    int parent = proto_get_id_by_filter_name("i2c");
    if (parent >= 0)
        proto_i2c = proto_register_protocol_in_name_only("I2C with OLED detection", "I2C and OLED",
                                                         "oled_i2c", parent, FT_PROTOCOL);
}

void oled_bus_handoff(void)
{
    builtin_i2c =
        dissector_get_uint_handle(find_dissector_table("wtap_encap"), WTAP_ENCAP_I2C_LINUX);
    if (!builtin_i2c || proto_i2c < 0)
        return;
    dissector_add_uint("wtap_encap", WTAP_ENCAP_I2C_LINUX,
                       create_dissector_handle(dissect_i2c, proto_i2c));
    dissector_add_for_decode_as("i2c.message",
                                create_dissector_handle(dissect_message, proto_oled));
}
