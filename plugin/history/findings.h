/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What is wrong with a capture. Repeats are counted in one finding, and consequences are listed
 * under their cause. */
#pragma once

#include "history/models.h"

/* Beyond this, new findings are told apart only by their kind. */
#define OLED_MAX_FINDINGS 10000

typedef struct OledFinding {
    /* These tell it from the others. */
    const OledFault *fault;
    uint64_t place;
    const OledSpec *command;
    uint32_t argument; /* of the command, by its offset */
    struct OledFinding *cause;
    bool open; /* it holds only if the capture ends here */

    const OledProtocol *protocol; /* NULL for an event on a line of no known protocol */
    uint32_t channel;
    char device[OLED_DEVICE_TEXT];
    bool hint;
    uint32_t index, frame; /* of its first message; the index is OLED_NONE for an event */
    int64_t time;
    uint32_t last_frame;
    uint64_t count;
    char *text; /* a sentence on the first time */

    /* As of the last listing. */
    struct OledFinding *explained_by;
    GPtrArray *consequences; /* NULL if there are none */
} OledFinding;

/* One time that something is wrong with a message. */
typedef struct {
    uint32_t index, frame;
    const OledFault *fault;
    const char *text;
    const OledFinding *finding; /* NULL if it is only a remark so far */
    bool is_note;               /* the message carries it itself */
} OledMark;

typedef void (*OledMarkSink)(const OledMark *mark, void *user);

typedef struct OledFindings OledFindings;

/* The sink may be NULL. */
OledFindings *oled_findings_new(OledMarkSink sink, void *user);
void oled_findings_free(OledFindings *findings);

/* A fault of a message, to be given to oled_findings_count(). */
OledFinding oled_occurrence(const OledFault *fault, const OledEntry *entry);
/* Counts it in the finding that it belongs to, which is made if need be. */
OledFinding *oled_findings_count(OledFindings *findings, const OledFinding *occurrence);
/* Whether oled_findings_mark() has any use for a text. `finding` may be NULL. */
bool oled_findings_want_text(const OledFindings *findings, const OledFinding *finding);
/* Tells the sink. The first text of a finding becomes its own. */
void oled_findings_mark(OledFindings *findings, OledFinding *finding, const OledMark *mark);
/* Counts and marks in one. */
OledFinding *oled_findings_add(OledFindings *findings, const OledFinding *occurrence,
                               const char *text);

/* Drops the open findings, and what they explained. */
void oled_findings_reopen(OledFindings *findings);
/* Lists under `cause` those that have no other, and for which `explains` is true. */
void oled_findings_explain(OledFindings *findings, OledFinding *cause,
                           bool (*explains)(const OledFinding *cause, const OledFinding *other));
/* The causes: faults first, and then by frame. They last until the findings are reopened. */
GPtrArray *oled_findings_list(OledFindings *findings);

/* The finding that it is listed under, or itself. */
const OledFinding *oled_finding_root(const OledFinding *finding);
const char *oled_finding_advice(const OledFinding *finding);
static inline const char *oled_finding_level(const OledFinding *finding)
{
    return finding->hint ? "hint" : "fault";
}
