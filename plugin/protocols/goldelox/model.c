/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The module as a whole: power, the card, and the commands stored on it. paint.c draws. */
#include "screen/model.h"

#include "protocols/goldelox/paint.h"

#include <string.h>

/* A script may loop for ever, so it is stopped after this many commands or this much drawing. */
#define SCRIPT_STEPS 10000
#define SCRIPT_COST 8000000
#define STEP_COST 500
/* Nine bytes save a whole screen, and checkpoints keep old sectors, so the total is limited. */
#define MAX_SAVED (128U << 20)
#define LONGEST_COMMAND (1U << 17) /* an image of 255 x 255 x 2 bytes */

typedef struct {
    GoldeloxCanvas canvas;
    OledCard card;
    uint32_t pointer; /* for read_byte and write_byte */
    bool pointer_known;
    uint64_t saved; /* bytes, by screen_to_card */
    int contrast;
    bool panel_off, powered_down, scrolling;
    const char *script; /* how the last one ended, if not by itself */
} Model;

static void init(void *state)
{
    Model *model = state;
    model->canvas.screen = oled_screen_new(GOLDELOX_SIZE, GOLDELOX_SIZE);
    model->contrast = OLED_VALUE_UNKNOWN;
}

static void retain(void *state)
{
    Model *model = state;
    model->canvas.screen = oled_screen_copy(model->canvas.screen);
    oled_store_share(model->card.sectors);
}

static void release(void *state)
{
    Model *model = state;
    g_free(model->canvas.screen);
    oled_store_free(model->card.sectors);
}

static uint64_t sector_address(const OledMessage *message)
{
    return (uint64_t)oled_value(message, goldelox_field.sector) * OLED_SECTOR_SIZE;
}

static size_t save_area(Model *model, const OledMessage *message)
{
    OledArea area = goldelox_area(message);
    size_t len = 2 * (size_t)area.width * (size_t)area.height;
    model->saved += len;
    if (model->saved > MAX_SAVED) {
        oled_card_forget(&model->card, sector_address(message), len);
        return len / 16;
    }
    g_autofree OledScreen *piece = oled_draw_cut(model->canvas.screen, area);
    g_autofree uint8_t *data = g_malloc(len);
    g_autofree bool *known = g_new(bool, len);
    for (size_t i = 0; i < len; i++) {
        data[i] = (uint8_t)(piece->pixels[i / 2] >> (i % 2 ? 0 : 8));
        known[i] = !(piece->pixels[i / 2] & OLED_PIXEL_UNKNOWN);
    }
    oled_card_write(&model->card, sector_address(message), data, known, len);
    return 4 * len;
}

/* Of a video, the last frame is what stays. We assume that each frame starts a sector. */
static size_t load_area(Model *model, const OledMessage *message, uint32_t frame)
{
    OledArea area = goldelox_area(message);
    size_t len =
        (size_t)area.width * (size_t)area.height * (oled_value(message, goldelox_field.depth) / 8);
    uint64_t stride = (len + OLED_SECTOR_SIZE - 1) / OLED_SECTOR_SIZE * OLED_SECTOR_SIZE;
    g_autofree uint8_t *data = g_malloc(len);
    g_autofree bool *known = g_new(bool, len);
    oled_card_read(&model->card, sector_address(message) + frame * stride, data, known, len);
    g_autofree OledScreen *image = goldelox_image(message, data, known);
    oled_draw_paste(model->canvas.screen, (OledPoint){area.x, area.y}, image);
    return 3 * len;
}

static void control_display(Model *model, const OledMessage *message)
{
    uint32_t control = oled_value(message, goldelox_field.control);
    uint32_t value = oled_value(message, goldelox_field.value);
    if (control == GOLDELOX_PANEL)
        model->panel_off = !value;
    else if (control == GOLDELOX_POWER)
        model->powered_down = !value;
    else if (control == GOLDELOX_CONTRAST)
        model->contrast = (int)value;
}

/* Any command but those that run stored ones. */
static size_t execute(Model *model, const OledMessage *message)
{
    if (!oled_message_is_valid(message))
        return 0;
    switch (message->spec - goldelox_messages) {
    case GOLDELOX_DISPLAY_CONTROL:
        control_display(model, message);
        return 0;
    case GOLDELOX_SCROLL:
        if (oled_value(message, goldelox_field.scroll) == 0)
            model->scrolling = oled_value(message, goldelox_field.value);
        return 0;
    case GOLDELOX_GET_VERSION:
        if (!oled_value(message, goldelox_field.show))
            return 0;
        oled_draw_forget(model->canvas.screen, WHOLE_SCREEN);
        return (size_t)GOLDELOX_SIZE * GOLDELOX_SIZE;
    case GOLDELOX_SET_ADDRESS:
        model->pointer = oled_value(message, goldelox_field.address);
        model->pointer_known = true;
        return 0;
    case GOLDELOX_READ_BYTE:
        model->pointer++;
        return 0;
    case GOLDELOX_WRITE_BYTE:
        oled_card_write(&model->card, model->pointer++, oled_arg(message, goldelox_field.byte).data,
                        NULL, 1);
        return OLED_SECTOR_SIZE;
    case GOLDELOX_WRITE_SECTOR:
        oled_card_write(&model->card, sector_address(message),
                        oled_arg(message, goldelox_field.data).data, NULL, OLED_SECTOR_SIZE);
        return OLED_SECTOR_SIZE;
    case GOLDELOX_SCREEN_TO_CARD:
        return save_area(model, message);
    case GOLDELOX_IMAGE_FROM_CARD:
        return load_area(model, message, 0);
    case GOLDELOX_VIDEO_FROM_CARD:
        return oled_value(message, goldelox_field.frames)
                   ? load_area(model, message, oled_value(message, goldelox_field.frames) - 1)
                   : 0;
    default:
        return goldelox_paint(&model->canvas, message);
    }
}

/* Reads the command stored at an address into `bytes`. False if the capture never wrote it. */
static bool fetch(const Model *model, uint64_t address, GByteArray *bytes, OledMessage *command)
{
    for (uint32_t len = 32; len <= LONGEST_COMMAND; len *= 4) {
        g_autofree bool *known = g_new(bool, len);
        g_byte_array_set_size(bytes, len);
        oled_card_read(&model->card, address, bytes->data, known, len);
        const bool *end = memchr(known, false, len);
        uint32_t usable = end ? (uint32_t)(end - known) : len;

        OledMatch match = OLED_NO;
        for (int i = 0; match == OLED_NO && i < GOLDELOX_ACK; i++) {
            const OledSpec *spec = &goldelox_messages[i];
            *command = (OledMessage){.spec = spec, .layout = spec->layout, .data = bytes->data};
            match = oled_layout_match(spec->layout, bytes->data, usable, false, &command->len);
        }
        if (match != OLED_MORE || usable < len)
            return match == OLED_YES;
    }
    return false;
}

static size_t run_stored(Model *model, uint64_t address, bool whole_script)
{
    g_autoptr(GByteArray) bytes = g_byte_array_new();
    uint8_t counter = 0;
    size_t cost = 0;
    model->script = NULL;
    for (int step = 0; step < SCRIPT_STEPS && cost < SCRIPT_COST; step++) {
        OledMessage command;
        if (!fetch(model, address, bytes, &command)) {
            model->script = "ran commands that the capture does not hold";
            oled_draw_forget(model->canvas.screen, WHOLE_SCREEN);
            return cost + (size_t)GOLDELOX_SIZE * GOLDELOX_SIZE;
        }
        address += command.len;
        cost += STEP_COST + bytes->len + execute(model, &command);
        ptrdiff_t id = command.spec - goldelox_messages;
        bool calls = id == GOLDELOX_RUN_SCRIPT || id == GOLDELOX_RUN_OBJECT;
        if (id == GOLDELOX_EXIT_SCRIPT || (!whole_script && !calls))
            return cost;
        if (id == GOLDELOX_SET_COUNTER)
            counter = (uint8_t)oled_value(&command, goldelox_field.counter);
        else if (id == GOLDELOX_DECREMENT_COUNTER)
            counter--;
        else if (id == GOLDELOX_JUMP || id == GOLDELOX_RUN_SCRIPT ||
                 (id == GOLDELOX_JUMP_IF_COUNTER && counter))
            address = oled_value(&command, goldelox_field.address);
        else if (id == GOLDELOX_RUN_OBJECT &&
                 fetch(model, oled_value(&command, goldelox_field.address), bytes, &command))
            cost += bytes->len + execute(model, &command);
        whole_script |= id == GOLDELOX_RUN_SCRIPT;
        if (!whole_script)
            return cost;
    }
    model->script = "was still running at the step limit";
    return cost;
}

/* Only the card outlasts a reset. The screen is blank unless the splash screen has come up. */
static size_t reset(Model *model)
{
    *model = (Model){.canvas.screen = model->canvas.screen,
                     .card = model->card,
                     .saved = model->saved,
                     .contrast = OLED_VALUE_UNKNOWN};
    oled_screen_clear(model->canvas.screen, OLED_BLACK | OLED_PIXEL_UNKNOWN);
    return (size_t)GOLDELOX_SIZE * GOLDELOX_SIZE;
}

static void learn(void *state, const OledMessage *request, const OledMessage *reply)
{
    Model *model = state;
    if (reply->spec == &goldelox_messages[GOLDELOX_PIXEL])
        oled_screen_learn(model->canvas.screen, (int)oled_value(request, goldelox_field.x),
                          (int)oled_value(request, goldelox_field.y),
                          oled_value(reply, goldelox_field.colour));
    else if (reply->spec == &goldelox_messages[GOLDELOX_SECTOR])
        oled_card_write(&model->card, sector_address(request), reply->data, NULL, reply->len);
    else if (model->pointer_known)
        oled_card_write(&model->card, model->pointer - 1, reply->data, NULL, reply->len);
}

static size_t apply(void *state, const OledMessage *message)
{
    if (message->spec == &goldelox_messages[GOLDELOX_AUTO_BAUD])
        return reset(state);
    bool script = message->spec == &goldelox_messages[GOLDELOX_RUN_SCRIPT];
    if (script || message->spec == &goldelox_messages[GOLDELOX_RUN_OBJECT])
        return run_stored(state, oled_value(message, goldelox_field.address), script);
    return execute(state, message);
}

static void show(const void *state, uint32_t device, uint16_t device_type, OledView *view)
{
    (void)device;
    (void)device_type;
    const Model *model = state;
    view->screen = oled_screen_copy(model->canvas.screen);
    view->power = !model->panel_off && !model->powered_down;
    view->contrast = model->contrast;
    if (model->scrolling)
        oled_view_detail(view, "The panel is scrolling; the picture is shown at rest");
    if (model->script)
        oled_view_detail(view, "The last script or object %s", model->script);
    if (model->saved > MAX_SAVED)
        oled_view_detail(view, "Screens saved to the card after the first %u MiB are unknown",
                         MAX_SAVED >> 20);
    if (model->card.count == OLED_MAX_SECTORS)
        oled_view_detail(view, "Only the first %d sectors written are remembered",
                         OLED_MAX_SECTORS);
}

static OledSurfaces surfaces(void *state, uint32_t device, uint16_t device_type)
{
    (void)device;
    (void)device_type;
    const Model *model = state;
    return (OledSurfaces){model->canvas.screen, .off = model->panel_off || model->powered_down};
}

static OledScreen *picture(const OledMessage *message)
{
    if (message->spec != &goldelox_messages[GOLDELOX_DRAW_IMAGE] ||
        !oled_arg(message, goldelox_field.pixels).size)
        return NULL;
    return goldelox_image(message, oled_arg(message, goldelox_field.pixels).data, NULL);
}

static bool answer(void *state, const OledMessage *request, GByteArray *reply)
{
    const Model *model = state;
    const OledSpec *spec = request->spec->reply;
    if (spec == &goldelox_messages[GOLDELOX_ACK] && !oled_message_is_valid(request))
        spec = &goldelox_messages[GOLDELOX_NAK];
    if (request->spec == &goldelox_messages[GOLDELOX_RUN_SCRIPT])
        return true;

    uint8_t data[OLED_SECTOR_SIZE];
    bool known[OLED_SECTOR_SIZE];
    OledValue values[5] = {{0}};
    switch (spec - goldelox_messages) {
    case GOLDELOX_PIXEL:
        values[0].number =
            OLED_COLOUR_MASK & oled_screen_get(model->canvas.screen,
                                               (int)oled_value(request, goldelox_field.x),
                                               (int)oled_value(request, goldelox_field.y));
        break;
    case GOLDELOX_VERSION:
        values[1].number = values[2].number = 0x01;
        values[3].number = values[4].number = 0x28; /* 128 pixels */
        break;
    case GOLDELOX_SECTOR:
        oled_card_read(&model->card, sector_address(request), data, known, sizeof data);
        values[0] = (OledValue){.data = data, .len = sizeof data};
        break;
    case GOLDELOX_BYTE:
        oled_card_read(&model->card, model->pointer, data, known, 1);
        values[0].number = data[0];
        break;
    default:
        break;
    }
    oled_layout_build(spec->layout, values, reply);
    return spec != &goldelox_messages[GOLDELOX_NAK];
}

const OledModel goldelox_model = {
    .size = sizeof(Model),
    .init = init,
    .retain = retain,
    .release = release,
    .apply = apply,
    .learn = learn,
    .show = show,
    .surfaces = surfaces,
    .picture = picture,
    .answer = answer,
};
