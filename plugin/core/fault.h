/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The kinds of thing that can be wrong. docs/troubleshooting.md lists them. */
#pragma once

/* As Wireshark shows it. A finding is a hint if this is OLED_NOTE, and else a fault. */
typedef enum { OLED_NOTE, OLED_WARNING, OLED_ERROR } OledSeverity;
typedef enum {
    OLED_BAD_VALUE,
    OLED_BAD_SEQUENCE,
    OLED_BAD_RESULT,
    OLED_BAD_BYTES,
    OLED_BAD_LINE,
} OledFaultKind;

/* How it relates to other findings. */
enum {
    OLED_REMARK = 1 << 0,       /* it is no finding at all */
    OLED_CAUSE = 1 << 1,        /* the two sides are out of step after it */
    OLED_SYMPTOM = 1 << 2,      /* being out of step explains it */
    OLED_SILENCE = 1 << 3,      /* a display that never answers explains it */
    OLED_EXPLAINS_ALL = 1 << 4, /* nothing else on its line means much */
    OLED_PER_COMMAND = 1 << 5,  /* on another command it is another finding */
    OLED_NO_DISPLAY = 1 << 6,   /* what was taken for a display is none that we can draw */
};

/* Its name is the finding's id. In Wireshark it is the expert item PREFIX.expert.name. */
typedef struct {
    const char *name;
    const char *summary;
    OledSeverity severity;
    OledFaultKind kind;
    unsigned traits;
    const char *effect; /* what the display does as a result */
    const char *advice; /* what to try */
} OledFault;

/* Those that any protocol can have. */
enum {
    /* Of a message. */
    OLED_FAULT_RANGE,
    OLED_FAULT_UNKNOWN_OPCODE,
    OLED_FAULT_REFUSED,
    OLED_FAULT_NO_REPLY,
    OLED_FAULT_LATE_REPLY,
    OLED_FAULT_EARLY_REQUEST,
    OLED_FAULT_UNEXPECTED_REPLY,
    OLED_FAULT_WRONG_REPLY,
    OLED_FAULT_SILENT,
    OLED_FAULT_SKIPPED,
    OLED_FAULT_TRUNCATED,
    OLED_FAULT_LIMIT,
    OLED_FAULT_REDETECTED,
    OLED_FAULT_WRONG_PROTOCOL,
    /* Of an event on the line. */
    OLED_FAULT_LINE_ERROR,
    OLED_FAULT_BAUD,
    OLED_FAULT_BREAK,
    OLED_FAULT_LOST,
    OLED_FAULT_PORT_LOST,
    /* From here on, it takes the checker to find them all. */
    OLED_FAULT_NO_TERMINATOR,
    OLED_FAULT_UNANSWERED,
    OLED_FAULT_NEVER_ANSWERS,
    OLED_FAULT_NO_ACK,
    OLED_FAULT_BUS_ERROR,
    OLED_FAULT_WRONG_RATE,
    OLED_FAULT_INVISIBLE_TEXT,
    OLED_FAULT_OFF_SCREEN,
    OLED_FAULT_CLIPPED,
    OLED_FAULT_TEXT_CUT,
    OLED_FAULT_PANEL_OFF,
    OLED_FAULT_NEVER_SHOWN,
    OLED_FAULT_FLICKER,
    OLED_FAULT_COUNT,
};
extern const OledFault oled_faults[OLED_FAULT_COUNT];
