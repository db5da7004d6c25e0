/* SPDX-License-Identifier: GPL-2.0-or-later */
/* File > Export Objects > OLED: each image transferred, and each screen that differs from the one
 * before it. */
#include "fields.h"
#include "taps.h"

#include "core/text.h"
#include "screen/png.h"

static int tap_objects = -1;

static void add_object(export_object_list_t *list, packet_info *pinfo, const OledEntry *entry,
                       const OledScreen *screen, const char *kind)
{
    const OledProtocol *protocol = oled_entry_protocol(entry);
    char device[OLED_DEVICE_TEXT];
    oled_device_text(protocol, &entry->message, device);

    /* Wireshark frees all of it. The name holds nothing that the capture could choose. */
    export_object_entry_t *object = g_new(export_object_entry_t, 1);
    gsize size;
    object->pkt_num = pinfo->num;
    object->hostname = g_strconcat(protocol->name, *device ? "-" : "", device, NULL);
    object->content_type = g_strdup("image/png");
    object->filename = g_strdup_printf("%s-%06u-%s.png", object->hostname, pinfo->num, kind);
    object->payload_data = g_bytes_unref_to_data(oled_png_encode(screen), &size);
    object->payload_len = size;
    list->add_entry(list->gui_data, object);
}

static void add_objects(export_object_list_t *list, packet_info *pinfo, const OledEntry *entry)
{
    const OledModel *model = oled_entry_protocol(entry)->model;
    g_autofree OledScreen *image = model->picture ? model->picture(&entry->message) : NULL;
    if (image)
        add_object(list, pinfo, entry, image, "image");

    uint32_t index = entry->message.index;
    g_autoptr(OledView) before =
        oled_history_view(oled_first_pass_history(), entry, index ? index - 1 : OLED_NONE);
    g_autoptr(OledView) after = oled_history_view(oled_first_pass_history(), entry, index);
    if (after && !oled_screen_equal(before->screen, after->screen))
        add_object(list, pinfo, entry, after->screen, "screen");
}

static tap_packet_status on_messages(void *list, packet_info *pinfo, epan_dissect_t *dissection,
                                     const void *data, tap_flags_t flags)
{
    (void)dissection;
    (void)flags;
    const OledSpan *span = data;
    for (uint32_t i = span->first; i < span->end; i++) {
        const OledEntry *entry = oled_history_entry(oled_first_pass_history(), i);
        if (oled_model_wants(&entry->message))
            add_objects(list, pinfo, entry);
    }
    return TAP_PACKET_REDRAW;
}

void oled_objects_register(void)
{
    tap_objects = register_export_object(proto_oled, on_messages, NULL);
}

void oled_objects_offer(packet_info *pinfo, const OledSlice *slice)
{
    oled_tap_slice(tap_objects, pinfo, slice);
}
