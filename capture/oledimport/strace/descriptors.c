/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledimport/strace/descriptors.h"

#define MAX_COPIED 20000000

typedef struct {
    const char *name;
    unsigned flags;
    uint64_t when;
    unsigned family; /* the same for all that are known to be related */
} Binding;

typedef struct {
    GHashTable *bindings; /* by number */
    unsigned family;
} Table;

struct Descriptors {
    GHashTable *tables; /* by pid */
    GHashTable *ports;  /* by number, the last port that anyone has open there */
    GStringChunk *names;
    uint64_t clock, copied;
    unsigned families;
};

static GHashTable *bindings_new(void)
{
    return g_hash_table_new_full(NULL, NULL, NULL, g_free);
}

static void clear_table(void *table)
{
    g_hash_table_unref(((Table *)table)->bindings);
}

static void release_table(void *table)
{
    g_rc_box_release_full(table, clear_table);
}

Descriptors *descriptors_new(void)
{
    Descriptors *descriptors = g_new0(Descriptors, 1);
    descriptors->tables = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, release_table);
    descriptors->ports = bindings_new();
    descriptors->names = g_string_chunk_new(4096);
    return descriptors;
}

void descriptors_free(Descriptors *descriptors)
{
    g_hash_table_unref(descriptors->tables);
    g_hash_table_unref(descriptors->ports);
    g_string_chunk_free(descriptors->names);
    g_free(descriptors);
}

bool descriptors_knows(const Descriptors *descriptors, const char *pid)
{
    return g_hash_table_contains(descriptors->tables, pid);
}

static Table *add_table(Descriptors *descriptors, const char *pid, unsigned family)
{
    Table *table = g_rc_box_new(Table);
    *table = (Table){bindings_new(), family};
    g_hash_table_insert(descriptors->tables, g_strdup(pid), table);
    return table;
}

static Table *table_of(Descriptors *descriptors, const char *pid)
{
    Table *table = g_hash_table_lookup(descriptors->tables, pid);
    return table ? table : add_table(descriptors, pid, ++descriptors->families);
}

static void copy_binding(void *fd, void *binding, void *bindings)
{
    g_hash_table_insert(bindings, fd, g_memdup2(binding, sizeof(Binding)));
}

bool descriptors_clone(Descriptors *descriptors, const char *parent, const char *child, bool shared)
{
    Table *table = g_rc_box_acquire(table_of(descriptors, parent));
    if (shared) {
        g_hash_table_insert(descriptors->tables, g_strdup(child), table);
        return true;
    }
    descriptors->copied += g_hash_table_size(table->bindings);
    g_hash_table_foreach(table->bindings, copy_binding,
                         add_table(descriptors, child, table->family)->bindings);
    release_table(table);
    return descriptors->copied <= MAX_COPIED;
}

void descriptors_exec(Descriptors *descriptors, const char *pid)
{
    GHashTableIter all;
    Binding *binding;
    GHashTable *bindings = table_of(descriptors, pid)->bindings;
    if ((descriptors->copied += g_hash_table_size(bindings)) > MAX_COPIED)
        return;
    for (g_hash_table_iter_init(&all, bindings);
         g_hash_table_iter_next(&all, NULL, (void **)&binding);)
        if (binding->flags & DESCRIPTOR_CLOSES_ON_EXEC)
            *binding = (Binding){.when = ++descriptors->clock};
}

void descriptors_exit(Descriptors *descriptors, const char *pid)
{
    g_hash_table_remove(descriptors->tables, pid);
}

void descriptors_bind(Descriptors *descriptors, const char *pid, int fd, const char *name,
                      unsigned flags)
{
    Table *table = table_of(descriptors, pid);
    void *key = GINT_TO_POINTER(fd);
    Binding binding = {name ? g_string_chunk_insert_const(descriptors->names, name) : NULL, flags,
                       ++descriptors->clock, table->family};
    const Binding *old = g_hash_table_lookup(table->bindings, key);
    const Binding *port = g_hash_table_lookup(descriptors->ports, key);
    if (old && port && old->when == port->when)
        g_hash_table_remove(descriptors->ports, key);
    copy_binding(key, &binding, table->bindings);
    if (flags & DESCRIPTOR_PORT)
        copy_binding(key, &binding, descriptors->ports);
}

const char *descriptors_name(Descriptors *descriptors, const char *pid, int fd)
{
    const Table *table = table_of(descriptors, pid);
    const Binding *own = g_hash_table_lookup(table->bindings, GINT_TO_POINTER(fd));
    const Binding *port = g_hash_table_lookup(descriptors->ports, GINT_TO_POINTER(fd));
    if (own && own->name)
        return own->name;
    return port && port->family != table->family && (!own || own->when < port->when) ? port->name
                                                                                     : NULL;
}
