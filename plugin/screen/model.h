/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A device model: what a display does with the messages it gets. */
#pragma once

#include "core/message.h"
#include "screen/screen.h"

#define OLED_VALUE_UNKNOWN (-1) /* the capture does not say */
#define OLED_VALUE_ABSENT (-2)  /* the device has no such setting */

/* A device's state as a person sees it. */
typedef struct {
    OledScreen *screen; /* with inversion and power applied */
    int power, inverted, contrast, brightness;
    char *hardware;     /* sentences on what is taken to be attached; may be NULL */
    unsigned unknown;   /* pixels */
    GPtrArray *details; /* of strings: the rest of the state, a line each */
} OledView;

/* A setting that keeps what is drawn from being seen, as long as it lasts. */
typedef struct {
    const OledFault *fault;
    const char *fate; /* ends a sentence that begins "The picture" */
} OledObstacle;

#define OLED_MAX_OBSTACLES 2

/* The screens that a device draws on. They stay the model's. */
typedef struct {
    OledScreen *panel;
    OledScreen *buffer; /* NULL if it has none */
    bool off, inverted;
    uint32_t clip_frame; /* the frame that turned clipping on */
    const OledObstacle
        *obstacles[OLED_MAX_OBSTACLES]; /* each has its place; NULL while it is not in force */
} OledSurfaces;

typedef struct {
    /* The state is `size` bytes, zeroed before init(). After a bytewise copy, retain() is called
     * on the copy to take its own references. Any of the three may be NULL. */
    size_t size;
    void (*init)(void *state);
    void (*retain)(void *state);
    void (*release)(void *state);

    bool pixels_only; /* the device has no font, so no text of its can be found */

    /* Carries out a message flagged OLED_CHANGES. Returns its cost, roughly in pixels drawn. */
    size_t (*apply)(void *state, const OledMessage *message);
    /* Optional: takes in the reply to a request flagged OLED_READS. Nothing has changed between
     * the two. */
    void (*learn)(void *state, const OledMessage *request, const OledMessage *reply);
    /* Optional: whether it is a model of that type of device. */
    bool (*fits)(uint16_t device_type);
    void (*show)(const void *state, uint32_t device, uint16_t device_type, OledView *view);
    /* NULL if its picture is no screen. They are valid until a message has been applied. */
    OledSurfaces (*surfaces)(void *state, uint32_t device, uint16_t device_type);
    /* Optional: the picture that a message transfers, or NULL. */
    OledScreen *(*picture)(const OledMessage *message);
    /* For the simulator: appends the reply to a request that has yet to be applied. False if the
     * device refuses the request. On a bus it is asked only about reads, whose length is given. */
    bool (*answer)(void *state, const OledMessage *request, GByteArray *reply);
} OledModel;

void *oled_model_new(const OledModel *model);
void *oled_model_copy(const OledModel *model, const void *state);
void oled_model_free(const OledModel *model, void *state);
/* Whether apply() or learn() is for this message. */
bool oled_model_wants(const OledMessage *message);

OledView *oled_model_view(const OledModel *model, const void *state, uint32_t device,
                          uint16_t device_type);

void oled_view_detail(OledView *view, const char *format, ...) G_GNUC_PRINTF(2, 3);
/* Appends the size, the settings and what is unknown, as one line. */
void oled_view_describe(GString *out, const OledView *view);
void oled_view_free(OledView *view);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(OledView, oled_view_free)
