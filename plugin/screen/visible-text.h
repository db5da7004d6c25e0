/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reads the text that can be seen on a screen. */
#pragma once

#include "screen/screen.h"

/* From the top down, with a newline between lines and blanks for the gaps within them. */
char *oled_visible_text(const OledScreen *screen);

/* Text to look for. Any run of blanks matches any other. */
typedef struct OledSearch OledSearch;

/* NULL if the text has nothing but blanks. It must be UTF-8. */
OledSearch *oled_search_new(const char *text);
void oled_search_free(OledSearch *search);
/* Whether it can be seen in a line that touches an area. *where is the box around its letters. */
bool oled_search(OledSearch *search, const OledScreen *screen, OledArea touching, OledArea *where);
/* The whole line in which it was last found. */
char *oled_search_line(const OledSearch *search);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(OledSearch, oled_search_free)
