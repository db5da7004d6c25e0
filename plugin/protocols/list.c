/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "protocols/list.h"

/* Each folder defines NAME_protocol. Those of serial lines come first. */
// clang-format off
#define PROTOCOLS(X) \
    X(drpc100)       \
    X(oledicd)       \
    X(goldelox)      \
    X(spe)           \
    X(cy7031)        \
    X(tinkerforge)   \
    X(ssd1306)

#define DECLARE(name) extern const OledProtocol name##_protocol;
#define LIST(name) &name##_protocol,
PROTOCOLS(DECLARE)
const OledProtocol *const oled_protocols[] = {PROTOCOLS(LIST) NULL};
// clang-format on
G_STATIC_ASSERT(G_N_ELEMENTS(oled_protocols) <= OLED_MAX_PROTOCOLS);

const OledProtocol *oled_protocol_find(const char *name)
{
    for (unsigned i = 0; oled_protocols[i]; i++)
        if (g_ascii_strcasecmp(name, oled_protocols[i]->name) == 0)
            return oled_protocols[i];
    return NULL;
}

unsigned oled_protocol_index(const OledProtocol *protocol)
{
    return oled_place_in(oled_protocols, protocol);
}

char *oled_protocol_names(void)
{
    GString *names = g_string_new(NULL);
    for (unsigned i = 0; oled_protocols[i]; i++)
        g_string_append_printf(names, "%s%s", i ? ", " : "", oled_protocols[i]->name);
    return g_string_free(names, FALSE);
}

OledContext *oled_default_context(void)
{
    return oled_context_for(oled_protocols);
}
