/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "bus-tree.h"

#include "fields.h"

#include "framing/bus.h"

static int hf_address = -1;
static int hf_read = -1;
static int hf_nack = -1;
static int hf_dc = -1;

void oled_bus_tree_add(proto_tree *tree, tvbuff_t *tvb, const OledRecord *record, GString *info)
{
    OledTransaction transaction;
    if (!oled_transaction_parse(record, &transaction))
        return;
    if (info) {
        transaction.len = MIN(transaction.len, 16);
        oled_transaction_describe(g_string_append(info, "[completes no command] "), &transaction);
    }
    if (transaction.bus == OLED_EVENT_SPI) {
        proto_item_set_generated(
            proto_tree_add_boolean(tree, hf_dc, tvb, 0, 0, transaction.flags & OLED_BUS_DATA));
        return;
    }
    bool nacked =
        transaction.flags & OLED_BUS_NO_ANSWER || (transaction.nacks && !transaction.read);
    proto_tree_add_item(tree, hf_address, tvb, 0, 1, ENC_NA);
    proto_tree_add_item(tree, hf_read, tvb, 0, 1, ENC_NA);
    if (nacked)
        proto_item_set_generated(proto_tree_add_boolean(tree, hf_nack, tvb, 0, 0, true));
}

void oled_bus_tree_register(void)
{
    // clang-format off
    static const true_false_string levels = {"High, for pixels", "Low, for commands"};
    static hf_register_info hf[] = {
        {&hf_address, {"I2C address", "oled.i2c.address", FT_UINT8, BASE_HEX, NULL, 0xFE, "Of 7 bits", HFILL}},
        {&hf_read,    {"Read", "oled.i2c.read", FT_BOOLEAN, 8, NULL, 0x01, NULL, HFILL}},
        {&hf_nack,    {"Not acknowledged", "oled.i2c.nack", FT_BOOLEAN, BASE_NONE, NULL, 0, "The address, or a byte that was written", HFILL}},
        {&hf_dc,      {"D/C", "oled.spi.dc", FT_BOOLEAN, BASE_NONE, TFS(&levels), 0, NULL, HFILL}},
    };
    // clang-format on
    proto_register_field_array(proto_oled, hf, array_length(hf));
}
