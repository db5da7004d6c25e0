/* SPDX-License-Identifier: GPL-2.0-or-later */
/* --check, --expect and --expect-text: the verdict on a capture. */
#pragma once

#include "common/expect.h"
#include "oledrender/capture.h"

typedef enum { CHECK_NOTHING, CHECK_AS_TEXT, CHECK_AS_JSON } CheckForm;

/* Prints it. True if there is no fault, and the screen is as expected. */
bool check_capture(OledReader *reader, const OledArguments *arguments, const Selection *selection,
                   CheckForm form, const OledExpectation *expectation);
