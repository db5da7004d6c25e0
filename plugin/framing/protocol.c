/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "framing/protocol.h"

void oled_device_text(const OledProtocol *protocol, const OledMessage *message,
                      char text[OLED_DEVICE_TEXT])
{
    text[0] = '\0';
    if (message->flags & OLED_HAS_DEVICE)
        protocol->addressing->format(message->device, text);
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

bool oled_has_usb_id(const OledProtocol *protocol, uint32_t id)
{
    for (const uint32_t *own = protocol ? protocol->usb_ids : NULL; own && *own; own++)
        if (*own == id)
            return true;
    return false;
}
