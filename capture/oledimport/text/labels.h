/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The words and arrows with which people mark the two directions, seen from the host. */
#pragma once

#include "oledimport/import.h"

typedef struct {
    size_t len; /* 0 if there is no label */
    OledDir dir;
    bool arrow;
} Label;

/* The label that `at` starts with. */
Label label_at(const char *at);
/* The same for words that say where the bytes go, such as "PC -> OLED" or "from the display". */
Label label_of_route(const char *at);
/* The length of `name` if `at` starts with it as a whole word, in any case; else 0. */
size_t label_match(const char *at, const char *name);
/* What the words of a port's, channel's or file's name say. */
OledDir label_direction(const char *name);
/* Whether the text holds a label, ours or the user's, that is not ASCII. */
bool label_is_legible(const char *text, const ImportOptions *given);
