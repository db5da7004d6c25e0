/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "framing/protocol.h"

void oled_device_text(const OledProtocol *protocol, const OledMessage *message,
                      char text[OLED_DEVICE_TEXT])
{
    text[0] = '\0';
    if (message->flags & OLED_HAS_DEVICE)
        protocol->addressing->format(message->device, text);
}

bool oled_is_for_other(const OledProtocol *protocol, const OledMessage *message)
{
    return (message->flags & OLED_HAS_DEVICE) && protocol->model->fits &&
           !protocol->model->fits(message->device_type) &&
           message->device != protocol->addressing->broadcast;
}

void oled_describe_device(GString *out, const OledProtocol *protocol, const OledMessage *message)
{
    char device[OLED_DEVICE_TEXT];
    oled_device_text(protocol, message, device);
    g_string_append(out, device);
    if (message->device_type && oled_is_for_other(protocol, message)) {
        g_string_append(out, " (");
        oled_append_value(
            out, &(OledArg){.field = protocol->device_type, .value = message->device_type});
        g_string_append_c(out, ')');
    }
    g_string_append(out, *device ? ": " : "");
}

int64_t oled_work_time(const OledProtocol *protocol, const OledMessage *request)
{
    int64_t time = (protocol->reply_ms + request->spec->work_ms) * OLED_MS;
    return time + (protocol->work_time ? protocol->work_time(request) : 0);
}

uint32_t oled_answering_rate(const OledProtocol *protocol, const OledMessage *request)
{
    return protocol->rate_answer_ms && request->spec ? protocol->new_rate(request) : 0;
}

const char *oled_flash_write(const OledProtocol *protocol, const OledMessage *request)
{
    if (!request->spec)
        return NULL;
    if (request->spec->flags & OLED_WRITES_FLASH)
        return request->spec->name;
    return protocol->writes_flash ? protocol->writes_flash(request) : NULL;
}

bool oled_can_write_flash(const OledProtocol *protocol)
{
    for (const OledTable *table = protocol->tables; table->specs; table++)
        for (size_t i = 0; i < table->count; i++)
            if (table->specs[i].flags & OLED_WRITES_FLASH)
                return true;
    return protocol->writes_flash != NULL;
}

bool oled_has_usb_id(const OledProtocol *protocol, uint32_t id)
{
    for (const uint32_t *own = protocol ? protocol->usb_ids : NULL; own && *own; own++)
        if (*own == id)
            return true;
    return false;
}
