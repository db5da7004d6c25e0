/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Turns messages and their bytes into text that is safe to print: valid UTF-8, no control codes. */
#pragma once

#include "core/message.h"

/* Room for any device address as text. */
#define OLED_DEVICE_TEXT 12

/* Control codes become their Unicode pictures; bytes above 0x7F become U+FFFD. */
gunichar oled_ascii(uint8_t byte);
/* Code page 437, with glyphs for the control codes. */
gunichar oled_cp437(uint8_t byte);

/* Appends a text argument, decoded by its field's character set. */
void oled_append_text(GString *out, const OledArg *arg);
/* Appends the text that a message puts on the screen. False if it is not that kind of message. */
bool oled_append_screen_text(GString *out, const OledMessage *message);
/* Appends an argument's value as the description shows it. */
void oled_append_value(GString *out, const OledArg *arg);
/* Appends the message as a call: write_line "Hello World" line=0 pos=0. */
void oled_describe(GString *out, const OledMessage *message);
/* Appends bytes as "1B 01 FE". */
void oled_append_hex(GString *out, const uint8_t *data, size_t len);
/* Appends the first of some undecoded bytes, in hex and as ASCII. */
void oled_describe_bytes(GString *out, const uint8_t *data, size_t len);
/* Appends a JSON string, with < escaped so that it can stand in a page's script. */
void oled_append_json(GString *out, const char *text);
/* A copy of foreign text with control codes and invalid UTF-8 replaced. The caller frees it. */
char *oled_printable(const char *text, gssize len);

void oled_base58_format(uint32_t number, char text[OLED_DEVICE_TEXT]);
/* False unless the text is a base 58 number of at most 64 bits. */
bool oled_base58_parse(const char *text, uint64_t *number);
