/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The sockets on which the preloaded library reaches us. */
#pragma once

#include <glib.h>
#include <stdbool.h>

/* A folder that only we can enter. The caller frees the name. */
char *oled_private_folder(GError **error);
int oled_local_listen(const char *path, GError **error);
/* Takes a waiting connection and its one request. Returns the connection, or -1. */
int oled_local_accept(int listener, void *request, size_t size, size_t *len);
/* `passed` is a descriptor to send along, or -1. */
void oled_local_send(int caller, const void *data, size_t len, int passed);
