/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The hardware behind a serial port, as /sys describes it. */
#pragma once

#include <glib.h>
#include <stdbool.h>

typedef struct {
    char *name;        /* ttyUSB0 */
    char *path;        /* /dev/ttyUSB0 */
    char *driver;      /* NULL if there is no hardware, as for a USB gadget's port */
    char *description; /* for a person */
    /* NULL unless it is on USB. */
    char *identity; /* all that it says of itself: ids, serial number, which of its ports */
    char *socket;   /* where it is plugged in */
    bool numbered;  /* it has a serial number, and not one that whole batches share */
} OledAdapter;

/* The ports present that have hardware, by name. The array frees them. */
GPtrArray *oled_adapter_list(void);
/* NULL if /sys does not know the port, as for a pty. */
OledAdapter *oled_adapter_at(const char *path);
void oled_adapter_free(OledAdapter *adapter);

/* Whether another port is present that says the same of itself. */
bool oled_adapter_has_twin(const OledAdapter *adapter, const GPtrArray *present);
/* The link under /dev/serial that best survives replugging, or NULL. */
char *oled_adapter_link(const char *path);
/* Tests lay out a machine's /sys, /dev and /var/lock in a folder. */
char *oled_system_path(const char *path);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(OledAdapter, oled_adapter_free)
