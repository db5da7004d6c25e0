/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What is done with adapters alike on all systems. */
#include "platform/platform.h"

#include <string.h>

void oled_adapter_free(OledAdapter *adapter)
{
    g_free(adapter->name);
    g_free(adapter->path);
    g_free(adapter->driver);
    g_free(adapter->description);
    g_free(adapter->identity);
    g_free(adapter->socket);
    g_free(adapter);
}

bool oled_adapter_has_twin(const OledAdapter *adapter, const GPtrArray *present)
{
    for (unsigned i = 0; adapter->identity && i < present->len; i++) {
        const OledAdapter *other = g_ptr_array_index(present, i);
        if (g_strcmp0(other->identity, adapter->identity) == 0 &&
            strcmp(other->socket, adapter->socket) != 0)
            return true;
    }
    return false;
}

/* CP2102s leave the factory as 0001, and copies of the FT232R as A50285BI. */
bool oled_is_own_number(const char *serial)
{
    const char *rest = serial + strspn(serial, "0");
    return *rest && strcmp(rest, "1") != 0 && strcmp(serial, "A50285BI") != 0;
}
