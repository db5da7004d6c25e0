/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the sessions of one capture share: settings, a message count, and facts about devices. */
#pragma once

#include "framing/protocol.h"

typedef struct {
    uint32_t next_index;
    GHashTable *options; /* "PREFIX.name" to value */
    struct {
        void *data;
        GDestroyNotify destroy;
    } shared[OLED_MAX_PROTOCOLS]; /* by oled_protocol_index(); each protocol fills its own */
} OledContext;

/* `like`, if given, supplies the settings. */
OledContext *oled_context_new(const OledContext *like);
void oled_context_free(OledContext *context);

/* Sets "PREFIX.name". Returns NULL, or what is wrong; the caller frees that. */
char *oled_context_set(OledContext *context, const char *key, const char *value);
/* The empty string if not set. */
const char *oled_context_get(const OledContext *context, const char *key);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(OledContext, oled_context_free)
