/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Undoes the kernel's marking of line errors (PARMRK): FF FF is the byte FF, FF 00 X is a damaged
 * X, and FF 00 00 is a break or a damaged zero. */
#pragma once

#include <stddef.h>
#include <stdint.h>

typedef enum { MARK_NONE, MARK_AFTER_FF, MARK_AFTER_FF_00 } MarkState;

typedef struct {
    size_t used; /* of the input */
    size_t len;  /* of the good bytes, now at its start */
    int damaged; /* the damaged byte that follows them, or -1 */
} MarkRun;

/* Decodes in place, up to the first error. A mark may be split between two calls. */
MarkRun marks_decode(MarkState *state, uint8_t *data, size_t len);
