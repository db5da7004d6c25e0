/* SPDX-License-Identifier: GPL-2.0-or-later */
/* All the buttons of one bus. */
#include "screen/model.h"

#include "protocols/cy7031/cy7031.h"
#include "screen/draw.h"
#include "screen/store.h"

#define DEFAULT_HEIGHT 96
#define PICTURE_COST 10000

/* Shared between buttons and checkpoints until one of them draws. */
typedef struct {
    unsigned references;
    OledScreen *screen;
} Panel;

typedef struct {
    bool off;
    uint8_t height; /* 0 if unknown */
    int brightness;
    Panel *panel; /* NULL if the button has not been seen */
    OledStore *slots;
} Button;

/* The button at the broadcast id has had the broadcasts alone, as has any id not yet seen. */
typedef struct {
    Button buttons[256];
} Model;

static OledPoint size_of(int height)
{
    height = height ? height : DEFAULT_HEIGHT;
    return (OledPoint){MAX(height, 96), height};
}

static OledScreen *blank(int height)
{
    return oled_screen_new(size_of(height).x, size_of(height).y);
}

static Panel *panel_of(OledScreen *screen)
{
    return g_memdup2(&(Panel){1, screen}, sizeof(Panel));
}

static void share(Button *button)
{
    if (button->panel)
        button->panel->references++;
    oled_store_share(button->slots);
}

static void let_go(Panel *panel)
{
    if (panel && --panel->references == 0) {
        g_free(panel->screen);
        g_free(panel);
    }
}

static void init(void *state)
{
    ((Model *)state)->buttons[CY7031_BROADCAST] =
        (Button){.brightness = OLED_VALUE_UNKNOWN, .panel = panel_of(blank(0))};
}

static void retain(void *state)
{
    for (int id = 0; id <= CY7031_BROADCAST; id++)
        share(&((Model *)state)->buttons[id]);
}

static void release(void *state)
{
    for (int id = 0; id <= CY7031_BROADCAST; id++) {
        let_go(((Model *)state)->buttons[id].panel);
        oled_store_free(((Model *)state)->buttons[id].slots);
    }
}

static const Button *find_button(const Model *model, uint32_t id)
{
    return &model->buttons[id < CY7031_BROADCAST && model->buttons[id].panel ? id
                                                                             : CY7031_BROADCAST];
}

static Button *meet_button(Model *model, uint32_t id)
{
    Button *button = &model->buttons[MIN(id, CY7031_BROADCAST)];
    if (!button->panel) {
        *button = model->buttons[CY7031_BROADCAST];
        share(button);
    }
    return button;
}

static OledScreen *own_screen(Button *button)
{
    if (button->panel->references > 1) {
        button->panel->references--;
        button->panel = panel_of(oled_screen_copy(button->panel->screen));
    }
    return button->panel->screen;
}

/* Painting goes by the order of the pixels, whatever the size was taken to be. */
static void set_height(Button *button, int height)
{
    OledScreen *old = own_screen(button);
    button->height = (uint8_t)height;
    button->panel->screen = oled_screen_reshaped(old, size_of(height).x, height);
    g_free(old);
}

static void show_slot(Button *button, uint32_t slot)
{
    OledScreen *screen = own_screen(button);
    const OledScreen *stored = oled_store_get_picture(button->slots, slot);
    g_autofree OledScreen *image = stored
                                       ? oled_screen_reshaped(stored, screen->width, screen->height)
                                       : blank(button->height);
    oled_draw_paste(screen, (OledPoint){0, 0}, image);
}

static bool accepts(const Button *button, const OledMessage *message)
{
    return oled_message_is_valid(message) &&
           oled_value(message, cy7031_field.slot) <= cy7031_last_slot(button->height);
}

static size_t apply_to(Button *button, const OledMessage *message)
{
    if (!accepts(button, message))
        return 0;
    if (cy7031_height(message) && (int)cy7031_height(message) != button->height)
        set_height(button, (int)cy7031_height(message));
    OledArg pixels = oled_arg(message, cy7031_field.pixels);
    switch (message->spec - cy7031_messages) {
    case CY7031_DISPLAY_IMAGE:
        show_slot(button, oled_value(message, cy7031_field.slot));
        return PICTURE_COST;
    case CY7031_SAVE_IMAGE:
        oled_store_put_picture(&button->slots, oled_value(message, cy7031_field.slot),
                               oled_screen_copy(button->panel->screen), message->frame);
        return PICTURE_COST;
    case CY7031_SET_POWER:
        button->off = !oled_value(message, cy7031_field.power);
        return 0;
    case CY7031_SET_BRIGHTNESS:
        button->brightness = (int)oled_value(message, cy7031_field.brightness);
        return 0;
    case CY7031_INFO:
        return 0;
    default:
        oled_draw_stream(own_screen(button), pixels.data, pixels.size / 2);
        return pixels.size;
    }
}

static size_t apply(void *state, const OledMessage *message)
{
    Model *model = state;
    if (!(message->flags & OLED_HAS_DEVICE))
        return 0;
    if (message->device != CY7031_BROADCAST)
        return apply_to(meet_button(model, message->device), message);
    size_t cost = 0;
    for (int id = 1; id <= CY7031_BROADCAST; id++)
        if (model->buttons[id].panel)
            cost += 300 + apply_to(&model->buttons[id], message);
    return cost;
}

static OledSurfaces surfaces(void *state, uint32_t device, uint16_t device_type)
{
    (void)device_type;
    Button *button = meet_button(state, device);
    return (OledSurfaces){own_screen(button), .off = button->off};
}

static void show(const void *state, uint32_t device, uint16_t device_type, OledView *view)
{
    (void)device_type;
    const Button *button = find_button(state, device);
    view->screen = oled_screen_copy(button->panel->screen);
    view->power = !button->off;
    view->brightness = button->brightness;
    if (!button->height)
        oled_view_detail(view, "The panel's size is unknown; 96x96 is assumed");
}

static OledScreen *picture(const OledMessage *message)
{
    OledArg pixels = oled_arg(message, cy7031_field.pixels);
    OledScreen *image = pixels.size ? blank((int)cy7031_height(message)) : NULL;
    if (image)
        oled_draw_stream(image, pixels.data, pixels.size / 2);
    return image;
}

static bool answer(void *state, const OledMessage *request, GByteArray *reply)
{
    const Button *button = find_button(state, request->device);
    if (!request->spec->reply || !accepts(button, request))
        return false;
    if (request->device == CY7031_BROADCAST)
        return true;
    const OledValue header[] = {{.number = CY7031_HOST_ID}, {.number = 0xFF - CY7031_HOST_ID}};
    OledValue values[] = {{.number = '0'}, {.data = "V0.10", .len = 5}};
    if (request->spec == &cy7031_messages[CY7031_GET_INFO])
        values[0] = (OledValue){.data = button->height == 64 ? "CY-3021" : "CY-3031", .len = 7};
    oled_layout_build(cy7031_header, header, reply);
    oled_layout_build(request->spec->reply->layout, values, reply);
    return true;
}

const OledModel cy7031_model = {
    .size = sizeof(Model),
    .init = init,
    .retain = retain,
    .release = release,
    .apply = apply,
    .show = show,
    .surfaces = surfaces,
    .picture = picture,
    .answer = answer,
};
