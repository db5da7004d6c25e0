/* SPDX-License-Identifier: GPL-2.0-or-later */
/* We take TCP port 4223 from the built-in dissector `tfp`, so its fields are added here, hidden,
 * to keep people's filters working. Unlike its own, these read the header's bits correctly. */
#include "tfp-fields.h"

#include "core/text.h"
#include "protocols/tinkerforge/tinkerforge.h"

static struct {
    const char *name;
    int at;
    unsigned shift, mask;
    int hf;
} bits[] = {
    {"tfp.len", TF_AT_LENGTH, 0, 0xFF, -1},  {"tfp.fid", TF_AT_FUNCTION, 0, 0xFF, -1},
    {"tfp.seq", TF_AT_OPTIONS, 4, 0x0F, -1}, {"tfp.r", TF_AT_OPTIONS, 3, 0x01, -1},
    {"tfp.a", TF_AT_OPTIONS, 2, 0x01, -1},   {"tfp.oo", TF_AT_OPTIONS, 0, 0x03, -1},
    {"tfp.e", TF_AT_FLAGS, 6, 0x03, -1},     {"tfp.future_use", TF_AT_FLAGS, 0, 0x3F, -1},
};

static int proto_tfp = -1;
static int hf_uid = -1;
static int hf_uid_numeric = -1;
static int hf_payload = -1;

/* -1 if this Wireshark lacks the field, or has it in a form that we cannot fill in. */
static int find_field(const char *name, enum ftenum type)
{
    const header_field_info *info = proto_registrar_get_byname(name);
    return info && info->type == type && !info->bitmask ? info->id : -1;
}

void oled_tfp_handoff(void)
{
    proto_tfp = find_field("tfp", FT_PROTOCOL);
    hf_uid = MAX(find_field("tfp.uid", FT_STRINGZ), find_field("tfp.uid", FT_STRING));
    hf_uid_numeric = find_field("tfp.uid_numeric", FT_UINT32);
    hf_payload = find_field("tfp.payload", FT_BYTES);
    for (size_t i = 0; i < G_N_ELEMENTS(bits); i++)
        bits[i].hf = find_field(bits[i].name, FT_UINT8);
}

void oled_tfp_add(proto_tree *tree, tvbuff_t *tvb, const OledEntry *entry)
{
    const OledMessage *message = &entry->message;
    if (oled_entry_protocol(entry) != &tinkerforge_protocol || proto_tfp < 0 ||
        !proto_field_is_referenced(tree, proto_tfp))
        return;
    const uint8_t *packet = tinkerforge_packet(message);
    int at = message->header_at;
    int len = packet[TF_AT_LENGTH];
    char uid[OLED_DEVICE_TEXT];
    oled_base58_format(message->device, uid);

    proto_item_set_hidden(proto_tree_add_item(tree, proto_tfp, tvb, at, len, ENC_NA));
    if (hf_uid >= 0)
        proto_item_set_hidden(proto_tree_add_string(tree, hf_uid, tvb, at, 4, uid));
    if (hf_uid_numeric >= 0)
        proto_item_set_hidden(
            proto_tree_add_uint(tree, hf_uid_numeric, tvb, at, 4, message->device));
    for (size_t i = 0; i < G_N_ELEMENTS(bits); i++)
        if (bits[i].hf >= 0)
            proto_item_set_hidden(
                proto_tree_add_uint(tree, bits[i].hf, tvb, at + bits[i].at, 1,
                                    (packet[bits[i].at] >> bits[i].shift) & bits[i].mask));
    if (hf_payload >= 0 && len > TF_HEADER_SIZE)
        proto_item_set_hidden(proto_tree_add_item(tree, hf_payload, tvb, at + TF_HEADER_SIZE,
                                                  len - TF_HEADER_SIZE, ENC_NA));
}
