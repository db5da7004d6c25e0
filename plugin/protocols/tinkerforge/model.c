/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the three OLED Bricklets share. There is one model for each UID. */
#include "protocols/tinkerforge/firmware.h"

#define DEFAULT_CONTRAST 143
#define LED_STATUS 3
#define MODE_FIRMWARE 1
#define STATUS_NO_CHANGE 2
#define ROOM_TEMPERATURE 25

/* With `seen`, the capture shows the restart, so the state is known. */
static void power_on(TinkerforgeBricklet *bricklet, uint16_t type, bool seen)
{
    *bricklet = (TinkerforgeBricklet){
        .type = type,
        .panel = bricklet->panel,
        .buffer = bricklet->buffer,
        .contrast = seen ? DEFAULT_CONTRAST : OLED_VALUE_UNKNOWN,
        /* The first generation's firmware stores a height in pixels where it means rows. */
        .window = {.column_to = tinkerforge_width(type) - 1,
                   .row_to = tinkerforge_height(type) - 1},
        .last_row = tinkerforge_height(type) / 8 - 1,
        .led = LED_STATUS,
    };
}

static void restart(TinkerforgeBricklet *bricklet, bool seen)
{
    power_on(bricklet, bricklet->type, seen);
    oled_screen_clear(bricklet->buffer ? bricklet->buffer : bricklet->panel,
                      seen ? OLED_BLACK : OLED_BLACK | OLED_PIXEL_UNKNOWN);
    if (bricklet->buffer)
        oled_draw_show(bricklet->panel, bricklet->buffer);
}

static void retain(void *state)
{
    TinkerforgeBricklet *bricklet = state;
    if (bricklet->panel)
        bricklet->panel = oled_screen_copy(bricklet->panel);
    if (bricklet->buffer)
        bricklet->buffer = oled_screen_copy(bricklet->buffer);
}

static void release(void *state)
{
    g_free(((TinkerforgeBricklet *)state)->panel);
    g_free(((TinkerforgeBricklet *)state)->buffer);
}

static OledScreen *panel_as(const TinkerforgeBricklet *bricklet, uint16_t type)
{
    OledArea whole = {0, 0, tinkerforge_width(type), tinkerforge_height(type)};
    if (!bricklet->panel)
        return oled_screen_new(whole.width, whole.height);
    return bricklet->type == type ? oled_screen_copy(bricklet->panel)
                                  : oled_draw_cut(bricklet->panel, whole);
}

/* A guess can be corrected later; what was drawn stays. */
static void adopt_type(TinkerforgeBricklet *bricklet, uint16_t type)
{
    if (bricklet->type == type && bricklet->panel)
        return;
    OledScreen *panel = panel_as(bricklet, type);
    release(bricklet);
    power_on(bricklet, type, false);
    bricklet->panel = panel;
    bricklet->buffer = type == TF_OLED_128X64_V2 ? oled_screen_copy(panel) : NULL;
    if (bricklet->buffer)
        bricklet->buffer->is_buffer = true;
}

static void configure(TinkerforgeBricklet *bricklet, const OledMessage *message)
{
    bricklet->contrast = (int)oled_value(message, tinkerforge_field.contrast);
    bricklet->invert = oled_value(message, tinkerforge_field.invert);
    bricklet->manual_draw = bricklet->type == TF_OLED_128X64_V2 &&
                            !oled_value(message, tinkerforge_field.automatic_draw);
}

static void learn(void *state, const OledMessage *request, const OledMessage *reply)
{
    TinkerforgeBricklet *bricklet = state;
    adopt_type(bricklet, request->device_type);
    if (request->spec->code == TF_GET_CONFIGURATION)
        configure(bricklet, reply);
    else if (bricklet->buffer && tinkerforge_v2_rectangle_ok(request))
        tinkerforge_v2_learn(bricklet, request, reply);
}

static size_t apply(void *state, const OledMessage *message)
{
    TinkerforgeBricklet *bricklet = state;
    uint16_t type = message->device_type;
    if (!tinkerforge_is_oled(type) || !oled_message_is_valid(message))
        return 0;
    adopt_type(bricklet, type);
    if (message->spec == &tinkerforge_common[TF_ENUMERATE_CALLBACK]) {
        /* It may have restarted, or only its link: the picture is no longer certain. */
        if (oled_value(message, tinkerforge_field.enumeration_type) == TF_CONNECTED)
            restart(bricklet, false);
    } else if (message->spec->code == TF_RESET) {
        restart(bricklet, true);
    } else if (message->spec->code == TF_SET_CONFIGURATION) {
        configure(bricklet, message);
    } else {
        (type == TF_OLED_128X64_V2 ? tinkerforge_v2_apply : tinkerforge_v1_apply)(bricklet,
                                                                                  message);
    }
    return (size_t)2 * OLED_MONO_BYTES;
}

static void show(const void *state, uint32_t device, uint16_t type, OledView *view)
{
    (void)device;
    const TinkerforgeBricklet *bricklet = state;
    view->screen = panel_as(bricklet, type);
    view->inverted = bricklet->invert;
    view->contrast = bricklet->type ? bricklet->contrast : OLED_VALUE_UNKNOWN;
    const TinkerforgeWindow *window = &bricklet->window;
    if (bricklet->manual_draw)
        oled_view_detail(view, "Automatic draw is off: drawing shows at draw_buffered_frame");
    else if (bricklet->type && type != TF_OLED_128X64_V2)
        oled_view_detail(view,
                         "Window: columns %d to %d, rows %d to %d; next write at column %d, row %d",
                         window->column_from, window->column_to, window->row_from,
                         bricklet->last_row, bricklet->column, bricklet->row);
}

static OledSurfaces surfaces(void *state, uint32_t device, uint16_t type)
{
    (void)device;
    TinkerforgeBricklet *bricklet = state;
    if (tinkerforge_is_oled(type) || !bricklet->panel)
        adopt_type(bricklet, type);
    return (OledSurfaces){bricklet->panel, bricklet->buffer, .inverted = bricklet->invert};
}

static uint8_t error_of(const OledMessage *request)
{
    if (request->device_type != TF_OLED_128X64_V2)
        return oled_message_is_valid(request) ? TF_SUCCESS : TF_INVALID_PARAMETER;
    if ((request->spec->flags & OLED_NOT_UNDERSTOOD) || request->spec->code == TF_WRITE_LINE_2)
        return TF_NOT_SUPPORTED;
    bool valid = oled_message_is_valid(request) && tinkerforge_v2_rectangle_ok(request);
    return valid ? TF_SUCCESS : TF_INVALID_PARAMETER;
}

static void read_back(const TinkerforgeBricklet *bricklet, const OledMessage *request,
                      OledValue *values)
{
    switch (request->spec->code) {
    case TF_GET_CONFIGURATION:
        values[0].number = bricklet->contrast < 0 ? DEFAULT_CONTRAST : (uint32_t)bricklet->contrast;
        values[1].number = bricklet->invert;
        values[2].number = !bricklet->manual_draw;
        break;
    case TF_SET_BOOTLOADER_MODE:
        values[0].number =
            oled_value(request, tinkerforge_field.mode) == MODE_FIRMWARE ? STATUS_NO_CHANGE : 0;
        break;
    case TF_GET_BOOTLOADER_MODE:
        values[0].number = MODE_FIRMWARE;
        break;
    case TF_GET_STATUS_LED:
        values[0].number = bricklet->led;
        break;
    case TF_GET_TEMPERATURE:
        values[0].number = ROOM_TEMPERATURE;
        break;
    case TF_READ_UID:
        values[0].number = request->device;
        break;
    default:
        break;
    }
}

static bool answer(void *state, const OledMessage *request, GByteArray *reply)
{
    TinkerforgeBricklet *bricklet = state;
    adopt_type(bricklet, request->device_type);
    TinkerforgeHead head = tinkerforge_reply_head(request, error_of(request));
    if (!(head.options & TF_RESPONSE_EXPECTED))
        return head.error == TF_SUCCESS;

    OledValue values[4] = {{0}};
    if (head.error || (request->spec->flags & OLED_NOT_UNDERSTOOD)) {
        tinkerforge_build(head, NULL, NULL, reply);
    } else if (request->spec == &tinkerforge_common[TF_GET_IDENTITY]) {
        tinkerforge_build_identity(head, request->device_type, reply);
    } else if (request->device_type == TF_OLED_128X64_V2 && request->spec->code == TF_READ_PIXELS) {
        tinkerforge_v2_read(bricklet, request, reply);
    } else {
        read_back(bricklet, request, values);
        tinkerforge_build(head, request->spec->returns, values, reply);
    }
    return head.error == TF_SUCCESS;
}

const OledModel tinkerforge_model = {
    .size = sizeof(TinkerforgeBricklet),
    .retain = retain,
    .release = release,
    .apply = apply,
    .learn = learn,
    .fits = tinkerforge_is_oled,
    .show = show,
    .surfaces = surfaces,
    .answer = answer,
};
