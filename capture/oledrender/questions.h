/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What is answered in one pass over a capture, with memory that does not grow with it. */
#pragma once

#include "oledrender/capture.h"

/* The display's state at the end of the selection. *name is the display's, and `counts`
 * is given a sentence on how many findings there are. */
OledView *question_view(OledReader *reader, const OledArguments *arguments,
                        const Selection *selection, char **name, GString *counts);
/* These print their answers. */
void question_blame(OledReader *reader, const OledArguments *arguments, const Selection *selection,
                    OledPoint pixel);
/* False if the text was never visible. */
bool question_find(OledReader *reader, const OledArguments *arguments, const Selection *selection,
                   const char *text);
