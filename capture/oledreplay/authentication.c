/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledreplay/authentication.h"

#include "framing/host.h"

#define QUESTION_TIME OLED_SECOND

typedef struct {
    OledCaller base;
    Device *device;
    Exchange *last;
} Caller;

static const OledMessage *call(OledCaller *base, const GByteArray *request)
{
    Caller *caller = (Caller *)base;
    g_clear_pointer(&caller->last, exchange_free);
    caller->last = device_call(caller->device, request->data, request->len, NULL);
    return caller->last ? &caller->last->reply : NULL;
}

bool authentication_applies(const Config *config, const OledProtocol *protocol)
{
    return config->network && protocol->host;
}

bool authentication_run(Device *device, const OledProtocol *protocol, const char *secret,
                        GError **error)
{
    Caller caller = {{call, oled_random}, device, NULL};
    const char *failure = protocol->host->authenticate(&caller.base, secret);
    g_clear_pointer(&caller.last, exchange_free);
    return !failure || oled_fail(error, "%s", failure);
}

bool authentication_is_wanted(const Config *config, const OledProtocol *protocol, int signals)
{
    Config asking = {.target = config->target, .network = true, .timeout = QUESTION_TIME};
    g_autoptr(OledContext) context = oled_default_context();
    Device *device = device_open(&asking, protocol, context, (OledLine){0}, signals, NULL);
    if (!device)
        return false;
    Caller caller = {{call, oled_random}, device, NULL};
    bool wanted = protocol->host->wants_secret(&caller.base);
    g_clear_pointer(&caller.last, exchange_free);
    device_close(device, NULL);
    return wanted;
}
