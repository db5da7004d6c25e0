/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledreplay/stack.h"

#include "core/text.h"
#include "protocols/tinkerforge/tinkerforge.h"

#define MAX_NAMED 100

typedef struct {
    uint32_t uid, first_frame;
    uint16_t type;
    uint64_t requests;
} Other;

struct Stack {
    Other others[MAX_NAMED];
    unsigned count;
    bool more;
};

bool stack_is_for_other(const OledProtocol *protocol, const OledMessage *request)
{
    if (protocol != &tinkerforge_protocol || !request->spec || !(request->flags & OLED_HAS_DEVICE))
        return false;
    if (request->device <= TF_UID_DAEMON)
        return request->device == TF_UID_BROADCAST &&
               request->spec == &tinkerforge_common[TF_UNDECODED];
    return !tinkerforge_is_oled(request->device_type);
}

Stack *stack_new(void)
{
    return g_new0(Stack, 1);
}

void stack_free(Stack *stack)
{
    g_free(stack);
}

void stack_add(Stack *stack, const OledMessage *request)
{
    Other *other = stack->others;
    while (other < stack->others + stack->count && other->uid != request->device)
        other++;
    if (other == stack->others + MAX_NAMED) {
        stack->more = true;
        return;
    }
    if (other == stack->others + stack->count)
        stack->others[stack->count++] = (Other){request->device, request->frame, 0, 0};
    other->type = request->device_type;
    other->requests++;
}

char *stack_describe(const Stack *stack)
{
    GString *text = g_string_new(NULL);
    for (const Other *other = stack->others; other < stack->others + stack->count; other++) {
        char uid[OLED_DEVICE_TEXT];
        oled_base58_format(other->uid, uid);
        const char *type = oled_value_name(&tinkerforge_device_type, other->type);
        g_string_append_printf(text, "\n  %s: ", uid);
        if (other->uid == TF_UID_BROADCAST)
            g_string_append(text, "every device");
        else if (type || !other->type)
            g_string_append(text, type ? type : "unknown type");
        else
            g_string_append_printf(text, "device identifier %u", other->type);
        g_string_append_printf(text, ", %" G_GUINT64_FORMAT " request%s from frame %u",
                               other->requests, other->requests == 1 ? "" : "s",
                               other->first_frame);
    }
    g_string_append(text, stack->more ? "\n  ..." : "");
    return g_string_free(text, stack->count == 0);
}

OledContext *stack_copy_context(OledContext *context)
{
    OledContext *copy = oled_context_new(context);
    tinkerforge_copy_types(context, copy);
    return copy;
}

void stack_assume_alike(OledContext *context, uint32_t from, uint32_t to)
{
    uint16_t type;
    uint16_t own;
    TinkerforgeCertainty certainty = tinkerforge_type_of(context, from, &type);
    if (certainty > tinkerforge_type_of(context, to, &own))
        tinkerforge_learn(context, to, type, certainty);
}
