/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The list of protocols. */
#include "protocols/protocol.h"

#include "protocols/cy7031/cy7031.h"
#include "protocols/drpc100/drpc100.h"
#include "protocols/goldelox/goldelox.h"
#include "protocols/oledicd/oledicd.h"
#include "protocols/tinkerforge/tinkerforge.h"

const OledProtocol *const oled_protocols[] = {
    &drpc100_protocol, &oledicd_protocol,     &goldelox_protocol,
    &cy7031_protocol,  &tinkerforge_protocol, NULL,
};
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
    unsigned i = 0;
    while (oled_protocols[i] && oled_protocols[i] != protocol)
        i++;
    return i;
}

char *oled_protocol_names(void)
{
    GString *names = g_string_new(NULL);
    for (unsigned i = 0; oled_protocols[i]; i++)
        g_string_append_printf(names, "%s%s", i ? ", " : "", oled_protocols[i]->name);
    return g_string_free(names, FALSE);
}
