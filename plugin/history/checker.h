/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Decides what is wrong with a capture. Every view of the findings gets them from here.
 *
 * It is given a history's entries in order, and plays them on models of its own. Where it is given
 * an entry before its reply, it cannot know that the display refused it. */
#pragma once

#include "history/findings.h"

typedef struct OledChecker OledChecker;

/* The sink may be NULL. */
OledChecker *oled_checker_new(const OledHistory *history, OledMarkSink sink, void *user);
void oled_checker_free(OledChecker *checker);

/* For a caller that wants to know what a message does to one device. */
typedef struct {
    uint32_t device;
    OledTrace trace;
    OledSurfaces surfaces;
} OledWatch;

/* `watch` may be NULL. False if there was no room for the display's model. */
bool oled_checker_see(OledChecker *checker, const OledEntry *entry, OledWatch *watch);
/* The same without drawing, and so without the findings that need the picture. */
void oled_checker_see_undrawn(OledChecker *checker, const OledEntry *entry);
OledModels *oled_checker_models(const OledChecker *checker);

/* The findings if the capture ends here, as oled_findings_list() gives them. The sink is told of
 * the open ones. More entries may follow; the list and those marks last until the next call. */
GPtrArray *oled_checker_conclude(OledChecker *checker);
/* Events after this frame are left out. */
void oled_checker_end_at(OledChecker *checker, uint32_t frame);
