/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the programs' command lines have in common. */
#pragma once

#include "common/help.h"
#include "framing/autodecoder.h"
#include "framing/context.h"
#include "platform/platform.h"
#include "protocols/list.h"

/* Rows of a GOptionEntry table. Text is taken as bytes, since the locale may be plain C. */
// clang-format off
#define OPTION_FLAG(name, letter, target, help)       {name, letter, 0, G_OPTION_ARG_NONE, target, help, NULL}
#define OPTION_TEXT(name, letter, target, what, help) {name, letter, 0, G_OPTION_ARG_FILENAME, target, help, what}
#define OPTION_LIST(name, letter, target, what, help) {name, letter, 0, G_OPTION_ARG_FILENAME_ARRAY, target, help, what}
/* Rows that several programs have. */
#define OPTION_DECODE_AS(target)  OPTION_LIST("decode-as", 'd', target, "RULE", "Pass a Decode As rule to tshark, such as tcp.port==4001,oled")
#define OPTION_STRIP_ECHO(target) OPTION_FLAG("strip-echo", 0, target, "Drop the echo of an RS485 adapter that hears its own bytes")
// clang-format on

typedef struct {
    const char *name;
    const char *usage;
    const char *summary;
    const char *examples;
    const GOptionEntry *entries;
    bool takes_files;  /* one or more */
    bool runs_command; /* what follows "--" is one */
} OledProgram;

/* What --protocol and --set said. */
typedef struct {
    const OledProtocol *protocol; /* NULL for auto */
    OledContext *settings;
    char **files;
    const char *name; /* for them all, in messages */
    char **command;   /* NULL for none */
} OledArguments;

/* Parses the command line, and exits on --help, --version or a mistake. */
OledArguments oled_cli_parse(const OledProgram *program, int argc, char **argv);

/* Flushes standard output, and dies if that or an earlier write failed. */
void oled_finish_output(void);

/* These read an option's value, and die naming the option if it is unusable. */
uint64_t oled_cli_number(const char *option, const char *text, uint64_t min, uint64_t max);
double oled_cli_real(const char *option, const char *text, double min, double max);
int64_t oled_cli_seconds(const char *option, const char *text);
/* The index of `text` among `choices`, which ends with NULL. */
int oled_cli_choice(const char *option, const char *text, const char *const *choices);
OledDir oled_cli_direction(const char *option, const char *text);
/* --channel; OLED_NONE for NULL and for "all". */
uint32_t oled_cli_channel(const char *text);
uint32_t oled_cli_device(const char *option, const char *text, const OledProtocol *protocol);
/* Applies --baud and --format, either of which may be NULL, to a line. */
OledLine oled_cli_line(OledLine line, const char *baud, const char *format);
/* The protocol's usual line; 9600 8N1 for NULL. */
OledLine oled_default_line(const OledProtocol *protocol);

typedef struct {
    uint32_t first, last;
} OledRange;

/* "10-20", "10-", "-20" or "10". NULL means everything. */
OledRange oled_cli_range(const char *option, const char *text);

typedef struct {
    char *host; /* the caller frees it */
    uint16_t port;
} OledEndpoint;

/* "HOST", "HOST:PORT", "[::1]:PORT" or ":PORT". */
OledEndpoint oled_cli_endpoint(const char *option, const char *text, uint16_t default_port);
