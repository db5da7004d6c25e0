/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Wireshark's extcap protocol, by which oledcap appears in its list of interfaces. */
#pragma once

#include <glib.h>
#include <stdbool.h>

typedef struct {
    gboolean interfaces, dlts, config, capture;
    char *interface, *version, *fifo, *filter;
} ExtcapOptions;

// clang-format off
#define EXTCAP_OPTION(name, kind, target) {name, 0, G_OPTION_FLAG_HIDDEN, kind, target, NULL, NULL}
#define EXTCAP_OPTIONS(o)                                                     \
    EXTCAP_OPTION("extcap-interfaces", G_OPTION_ARG_NONE, &(o).interfaces),   \
    EXTCAP_OPTION("extcap-dlts", G_OPTION_ARG_NONE, &(o).dlts),               \
    EXTCAP_OPTION("extcap-config", G_OPTION_ARG_NONE, &(o).config),           \
    EXTCAP_OPTION("capture", G_OPTION_ARG_NONE, &(o).capture),                \
    EXTCAP_OPTION("extcap-interface", G_OPTION_ARG_FILENAME, &(o).interface), \
    EXTCAP_OPTION("extcap-version", G_OPTION_ARG_FILENAME, &(o).version),     \
    EXTCAP_OPTION("fifo", G_OPTION_ARG_FILENAME, &(o).fifo),                  \
    EXTCAP_OPTION("extcap-capture-filter", G_OPTION_ARG_FILENAME, &(o).filter)
// clang-format on

/* Answers Wireshark's question. False if there was none. */
bool extcap_answer(const ExtcapOptions *options);
/* The port that an interface such as oledcap-ttyUSB0 stands for; else NULL. */
char *extcap_port(const ExtcapOptions *options);
