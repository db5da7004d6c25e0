/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Under sudo, the person behind it; and doing without root where it is not needed. */
#pragma once

#include <glib.h>
#include <stdbool.h>

/* Whether we are root by way of another user's sudo. */
bool oled_under_sudo(void);
/* Under sudo, makes an open file that user's. */
void oled_give_to_user(int fd);
/* Under sudo, whether that user may make files in a folder. */
bool oled_user_can_write(const char *folder);
/* Under sudo, becomes that user for good. CAP_NET_RAW alone stays within reach. Call it before
 * starting threads. */
void oled_become_user(void);
/* Takes up CAP_NET_RAW after that, or puts it down again. */
void oled_use_net_raw(bool on);

/* For a helper that reads untrusted files: as root, it runs as the user behind sudo, or else as
 * nobody. Start it with this environment, and with oled_shed_root() as its child set-up. */
char **oled_helper_environment(void);
void oled_shed_root(void *unused);
