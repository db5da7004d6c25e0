/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What sigrok's UART decoder says, in sigrok-cli, PulseView and DSView alike. */
#pragma once

#include "oledimport/import.h"

/* The decoder's formats. A set of them is a mask. */
enum { RADIX_HEX = 1, RADIX_ASCII = 2, RADIX_DECIMAL = 4, RADIX_OCTAL = 8, RADIX_BINARY = 16 };

typedef enum { ANNOTATION_VALUE, ANNOTATION_FRAMING, ANNOTATION_EVENT } AnnotationKind;

AnnotationKind annotation_kind(const char *text);
/* The formats in which the text is a byte. */
unsigned annotation_radixes(const char *text);
/* Adds a value of one of those formats, or an event. An error goes to piece `*last`, if that is not
 * OLED_NONE; *last becomes the piece that the next error would go to. */
void annotation_add(Import *import, ImportPiece piece, const char *text, unsigned radix,
                    uint32_t *last);
