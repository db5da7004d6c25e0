/* SPDX-License-Identifier: GPL-2.0-or-later */
/* --expect and --expect-text: what a screen must show. Only for programs that link libpng. */
#pragma once

#include "framing/protocol.h"
#include "screen/screen.h"

typedef struct {
    char *path;
    char **texts;
    OledScreen *picture;
} OledExpectation;

// clang-format off
#define OLED_EXPECT_OPTIONS(target) \
    OPTION_TEXT("expect", 0, &(target).path, "FILE.png", "Exit with 1 unless the screen is this picture"), \
    OPTION_LIST("expect-text", 0, &(target).texts, "TEXT", "Exit with 1 unless the screen shows this text")
// clang-format on

/* Reads the picture, and dies if that or a text is unusable. Returns whether anything is expected.
 */
bool oled_expect_prepare(OledExpectation *expectation);
/* Appends a line for each thing that is not as expected. Returns whether all is. */
bool oled_expect_check(const OledExpectation *expectation, const OledScreen *screen, GString *out);
/* Dies if that display is only ever sent pixels. */
void oled_expect_text_on(const OledProtocol *protocol, const char *option);
