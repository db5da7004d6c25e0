/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "screen/model.h"

void *oled_model_new(const OledModel *model)
{
    void *state = g_malloc0(model->size);
    if (model->init)
        model->init(state);
    return state;
}

void *oled_model_copy(const OledModel *model, const void *state)
{
    void *copy = g_memdup2(state, model->size);
    if (model->retain)
        model->retain(copy);
    return copy;
}

void oled_model_free(const OledModel *model, void *state)
{
    if (state && model->release)
        model->release(state);
    g_free(state);
}

bool oled_model_wants(const OledMessage *message)
{
    if (message->flags & (OLED_INFORMS | OLED_AFTER_CUT))
        return true;
    /* The acknowledgement of a Tinkerforge setter shares the setter's row of the table. */
    return message->spec && (message->spec->flags & OLED_CHANGES) &&
           message->layout == message->spec->layout &&
           (message->dir == OLED_DISPLAY) == ((message->spec->flags & OLED_FROM_DISPLAY) != 0) &&
           !(message->flags & OLED_NO_EFFECT);
}

OledView *oled_model_view(const OledModel *model, const void *state, uint32_t device,
                          uint16_t device_type)
{
    OledView *view = g_new(OledView, 1);
    *view = (OledView){
        .power = OLED_VALUE_ABSENT,
        .inverted = OLED_VALUE_ABSENT,
        .contrast = OLED_VALUE_ABSENT,
        .brightness = OLED_VALUE_ABSENT,
        .details = g_ptr_array_new_with_free_func(g_free),
    };
    model->show(state, device, device_type, view);

    if (!model->surfaces) /* a plot's labels are no text of the display's */
        view->screen->letter_count = 0;
    if (view->inverted == 1)
        oled_screen_invert(view->screen);
    if (view->power == 0)
        oled_screen_clear(view->screen, OLED_BLACK);
    view->unknown = oled_screen_count_unknown(view->screen);
    return view;
}

void oled_view_detail(OledView *view, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    g_ptr_array_add(view->details, g_strdup_vprintf(format, args));
    va_end(args);
}

static void describe_level(GString *out, const char *name, int value)
{
    if (value >= 0)
        g_string_append_printf(out, ", %s %d", name, value);
    else if (value == OLED_VALUE_UNKNOWN)
        g_string_append_printf(out, ", %s unknown", name);
}

void oled_view_describe(GString *out, const OledView *view)
{
    g_string_append_printf(out, "%dx%d", view->screen->width, view->screen->height);
    if (view->power == 0)
        g_string_append(out, ", off");
    if (view->inverted == 1)
        g_string_append(out, ", inverted");
    describe_level(out, "contrast", view->contrast);
    describe_level(out, "brightness", view->brightness);
    if (view->unknown)
        g_string_append_printf(out, ", %u pixels unknown", view->unknown);
}

void oled_view_free(OledView *view)
{
    g_free(view->screen);
    g_free(view->hardware);
    g_ptr_array_unref(view->details);
    g_free(view);
}
