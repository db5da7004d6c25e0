/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the decoders of one capture share: settings, a message count, and facts about devices. */
#pragma once

#include "framing/protocol.h"

typedef struct OledContext {
    const OledProtocol *const *protocols; /* ended by NULL */
    uint32_t next_index;
    GHashTable *options;            /* "PREFIX.name" to value */
    void (*warn)(const char *text); /* optional: told when a named protocol does not fit */
    struct {
        void *data;
        GDestroyNotify destroy;
        void *(*make)(const struct OledContext *context);
    } shared[OLED_MAX_PROTOCOLS];
} OledContext;

OledContext *oled_context_for(const OledProtocol *const *protocols);
/* A fresh context with the protocols and settings of another. */
OledContext *oled_context_new(const OledContext *like);
/* The same, but its settings can be changed without changing the other's. */
OledContext *oled_context_copy(const OledContext *like);
void oled_context_free(OledContext *context);

/* Sets "PREFIX.name". Returns NULL, or what is wrong; the caller frees that. */
char *oled_context_set(OledContext *context, const char *key, const char *value);
/* The empty string if not set. */
const char *oled_context_get(const OledContext *context, const char *key);
/* What a protocol knows of the whole capture. The first call with that `make` has it made. Each
 * protocol may have one. */
void *oled_context_shared(OledContext *context, void *(*make)(const OledContext *context),
                          GDestroyNotify destroy);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(OledContext, oled_context_free)
