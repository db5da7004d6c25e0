/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What each descriptor of each traced process refers to. Threads share their descriptors, and a
 * child starts with a copy of its parent's. Where a trace does not show how two are related, a port
 * that one has opened counts for the other too, unless that has since used the number itself. */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct Descriptors Descriptors;

Descriptors *descriptors_new(void);
void descriptors_free(Descriptors *descriptors);

bool descriptors_knows(const Descriptors *descriptors, const char *pid);
/* False if so much has been copied that the trace must be refused. */
bool descriptors_clone(Descriptors *descriptors, const char *parent, const char *child,
                       bool shared);
void descriptors_exec(Descriptors *descriptors, const char *pid);
void descriptors_exit(Descriptors *descriptors, const char *pid);

enum { DESCRIPTOR_PORT = 1, DESCRIPTOR_CLOSES_ON_EXEC = 2 };

/* With no name, it is closed, or something that has none. */
void descriptors_bind(Descriptors *descriptors, const char *pid, int fd, const char *name,
                      unsigned flags);
/* NULL if it is not known. */
const char *descriptors_name(Descriptors *descriptors, const char *pid, int fd);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(Descriptors, descriptors_free)
