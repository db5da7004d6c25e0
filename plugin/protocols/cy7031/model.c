/* SPDX-License-Identifier: GPL-2.0-or-later */
/* All the buttons of one bus. */
#include "screen/model.h"

#include "protocols/cy7031/cy7031.h"
#include "screen/store.h"

#include <string.h>

#define ON_SCREEN (CY7031_MAX_SLOT + 1) /* the slot that stands for the screen itself */
#define DEFAULT_HEIGHT 96

typedef struct {
    bool seen;
    bool off;
    uint8_t height; /* 0 if unknown */
    int brightness;
    /* RGB565 from the top left. Painting always starts there, so whatever lies beyond an image's
     * bytes is what is unknown. */
    OledStore *images;
} Button;

/* The button at the broadcast id has had the broadcasts alone, as has any id not yet seen. */
typedef struct {
    Button buttons[256];
} Model;

static void init(void *state)
{
    ((Model *)state)->buttons[CY7031_BROADCAST] =
        (Button){.seen = true, .brightness = OLED_VALUE_UNKNOWN};
}

static void retain(void *state)
{
    for (int id = 0; id <= CY7031_BROADCAST; id++)
        oled_store_share(((Model *)state)->buttons[id].images);
}

static void release(void *state)
{
    for (int id = 0; id <= CY7031_BROADCAST; id++)
        oled_store_free(((Model *)state)->buttons[id].images);
}

static const Button *find_button(const Model *model, uint32_t id)
{
    return &model
                ->buttons[id < CY7031_BROADCAST && model->buttons[id].seen ? id : CY7031_BROADCAST];
}

static void copy_image(Button *button, uint32_t from, uint32_t to)
{
    GBytes *image = oled_store_get(button->images, from);
    oled_store_put(&button->images, to, image ? g_bytes_ref(image) : NULL);
}

static size_t paint(Button *button, GBytes *image)
{
    GBytes *old = oled_store_get(button->images, ON_SCREEN);
    size_t len = g_bytes_get_size(image);
    if (!old || g_bytes_get_size(old) <= len) {
        oled_store_put(&button->images, ON_SCREEN, g_bytes_ref(image));
        return 0;
    }
    size_t size = g_bytes_get_size(old);
    uint8_t *merged = g_memdup2(g_bytes_get_data(old, NULL), size);
    if (len)
        memcpy(merged, g_bytes_get_data(image, NULL), len);
    oled_store_put(&button->images, ON_SCREEN, g_bytes_new_take(merged, size));
    return size / 16;
}

static bool accepts(const Button *button, const OledMessage *message)
{
    return oled_message_is_valid(message) &&
           oled_value(message, "slot") <= cy7031_last_slot(button->height);
}

static size_t apply_to(Button *button, const OledMessage *message, GBytes *image)
{
    if (!accepts(button, message))
        return 0;
    if (cy7031_height(message))
        button->height = (uint8_t)cy7031_height(message);
    switch (message->spec - cy7031_messages) {
    case CY7031_DISPLAY_IMAGE:
        copy_image(button, oled_value(message, "slot"), ON_SCREEN);
        break;
    case CY7031_SAVE_IMAGE:
        copy_image(button, ON_SCREEN, oled_value(message, "slot"));
        break;
    case CY7031_SET_POWER:
        button->off = !oled_value(message, "power");
        break;
    case CY7031_SET_BRIGHTNESS:
        button->brightness = (int)oled_value(message, "brightness");
        break;
    case CY7031_INFO:
        break;
    default:
        return paint(button, image);
    }
    return 0;
}

static size_t apply(void *state, const OledMessage *message)
{
    Model *model = state;
    if (!(message->flags & OLED_HAS_DEVICE))
        return 0;
    Button *addressed = &model->buttons[message->device];
    if (!addressed->seen) {
        *addressed = model->buttons[CY7031_BROADCAST];
        oled_store_share(addressed->images);
    }
    OledArg pixels = oled_arg(message, "pixels");
    g_autoptr(GBytes) image = g_bytes_new(pixels.data, pixels.size);
    if (message->device != CY7031_BROADCAST)
        return pixels.size + apply_to(addressed, message, image);
    size_t cost = pixels.size;
    for (int id = 1; id <= CY7031_BROADCAST; id++)
        if (model->buttons[id].seen)
            cost += 300 + apply_to(&model->buttons[id], message, image);
    return cost;
}

static OledScreen *decode(const uint8_t *data, size_t len, int height)
{
    height = height ? height : DEFAULT_HEIGHT;
    OledScreen *screen = oled_screen_new(MAX(height, 96), height);
    size_t count = MIN(len / 2, (size_t)screen->width * (size_t)height);
    for (size_t i = 0; i < count; i++)
        screen->pixels[i] = (OledPixel)(data[2 * i] << 8 | data[2 * i + 1]);
    return screen;
}

static void show(const void *state, uint32_t device, uint16_t device_type, OledView *view)
{
    (void)device_type;
    const Button *button = find_button(state, device);
    GBytes *image = oled_store_get(button->images, ON_SCREEN);
    gsize len = 0;
    const uint8_t *data = image ? g_bytes_get_data(image, &len) : NULL;
    view->screen = decode(data, len, button->height);
    view->power = !button->off;
    view->brightness = button->brightness;
    if (!button->height)
        oled_view_detail(view, "The panel's size is unknown; 96x96 is assumed");
}

static OledScreen *picture(const OledMessage *message)
{
    OledArg pixels = oled_arg(message, "pixels");
    return pixels.size ? decode(pixels.data, pixels.size, cy7031_height(message)) : NULL;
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
    .picture = picture,
    .answer = answer,
};
