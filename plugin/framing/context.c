/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "framing/context.h"

#include <string.h>

OledContext *oled_context_for(const OledProtocol *const *protocols)
{
    OledContext *context = g_new0(OledContext, 1);
    context->protocols = protocols;
    context->options = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free);
    return context;
}

OledContext *oled_context_new(const OledContext *like)
{
    OledContext *context = g_new0(OledContext, 1);
    context->protocols = like->protocols;
    context->warn = like->warn;
    context->options = g_hash_table_ref(like->options);
    return context;
}

OledContext *oled_context_copy(const OledContext *like)
{
    OledContext *context = oled_context_for(like->protocols);
    GHashTableIter all;
    void *key;
    void *value;
    for (g_hash_table_iter_init(&all, like->options); g_hash_table_iter_next(&all, &key, &value);)
        g_hash_table_insert(context->options, g_strdup(key), g_strdup(value));
    return context;
}

void oled_context_free(OledContext *context)
{
    for (unsigned i = 0; i < OLED_MAX_PROTOCOLS; i++)
        if (context->shared[i].data)
            context->shared[i].destroy(context->shared[i].data);
    g_hash_table_unref(context->options);
    g_free(context);
}

char *oled_context_set(OledContext *context, const char *key, const char *value)
{
    g_autoptr(GString) known = g_string_new(NULL);
    for (unsigned i = 0; context->protocols[i]; i++) {
        const OledProtocol *protocol = context->protocols[i];
        for (const OledOption *option = protocol->options; option && option->name; option++) {
            g_autofree char *name = g_strconcat(protocol->prefix, ".", option->name, NULL);
            g_string_append_printf(known, "%s%s", known->len ? ", " : "", name);
            if (strcmp(name, key) != 0)
                continue;
            g_autofree char *problem = option->check ? option->check(value) : NULL;
            if (problem)
                return g_strdup_printf("%s: %s", key, problem);
            g_hash_table_insert(context->options, g_strdup(key), g_strdup(value));
            return NULL;
        }
    }
    return g_strdup_printf("unknown setting \"%s\"; there are %s", key, known->str);
}

const char *oled_context_get(const OledContext *context, const char *key)
{
    const char *value = g_hash_table_lookup(context->options, key);
    return value ? value : "";
}

void *oled_context_shared(OledContext *context, void *(*make)(const OledContext *context),
                          GDestroyNotify destroy)
{
    unsigned place = 0;
    while (context->shared[place].make && context->shared[place].make != make)
        place++;
    if (!context->shared[place].make) {
        context->shared[place].make = make;
        context->shared[place].data = make(context);
        context->shared[place].destroy = destroy;
    }
    return context->shared[place].data;
}
