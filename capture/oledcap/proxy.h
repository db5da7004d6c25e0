/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The application's side of the proxy. What it does reaches the display's port in its own order:
 * a new rate, a break or a drain waits until the bytes before it have left. */
#pragma once

#include "oledcap/listener.h"
#include "platform/platform.h"

typedef struct Proxy Proxy;

Proxy *proxy_new(const Config *config, GError **error);
/* Starts the command, if there is one. Bytes for the display go to `relay`. */
bool proxy_start(Proxy *proxy, Listener *display, ListenerRelay relay, void *user, GError **error);
/* Waits for the command. Returns its exit status; 0 without one. */
int proxy_finish(Proxy *proxy, int signals);

OledPty *proxy_pty(const Proxy *proxy);
/* NULL without one. */
OledCommand *proxy_command(const Proxy *proxy);

#define PROXY_POLLFDS (OLED_PTY_POLLFDS + OLED_COMMAND_POLLFDS)
/* Returns when proxy_service() wants to run even if nothing is ready. */
int64_t proxy_pollfds(const Proxy *proxy, short events, OledWait *fds);
/* Takes in what the application has done. Returns whether there was anything. */
bool proxy_service(Proxy *proxy, const OledWait *fds);
/* Carries out the next of that. Call it when the display's port has taken all bytes so far. False
 * if there is nothing that can be done now. */
bool proxy_step(Proxy *proxy);
/* Whether something is still to be carried out. */
bool proxy_is_busy(const Proxy *proxy);
