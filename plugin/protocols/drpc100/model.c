/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "screen/model.h"
#include "protocols/drpc100/drpc100.h"
#include "screen/draw.h"
#include "screen/mono.h"
#include "screen/store.h"

#define CELL_WIDTH 6

typedef struct {
    OledScreen *screen;
    OledStore *flash; /* of pictures */
    unsigned keys_held;
} Model;

static void init(void *state)
{
    ((Model *)state)->screen = oled_screen_new(OLED_MONO_WIDTH, OLED_MONO_HEIGHT);
}

static void retain(void *state)
{
    Model *model = state;
    model->screen = oled_screen_copy(model->screen);
    oled_store_share(model->flash);
}

static void release(void *state)
{
    g_free(((Model *)state)->screen);
    oled_store_free(((Model *)state)->flash);
}

/* The code page 437 glyph for a character of Attachment D. */
static uint8_t glyph_of(uint8_t character)
{
    switch (character) {
    case 0x5C:
        return 0x9D;
    case 0x7E:
        return 0x1A;
    case 0x7F:
        return 0x1B;
    default:
        return character < 0x20 || character > 0x7F ? ' ' : character;
    }
}

static void put_glyph(Model *model, const OledMessage *message, uint32_t place, uint8_t glyph)
{
    uint32_t column = oled_value(message, drpc100_field.column) + place;
    int x = column < DRPC100_COLUMNS ? (int)column * CELL_WIDTH : OLED_MONO_WIDTH;
    oled_mono_set_glyph(model->screen, x, (int)oled_value(message, drpc100_field.row), glyph,
                        CELL_WIDTH);
}

/* Burning can only clear bits. Where the old bit is unknown, a set bit is shown but stays so. */
static void burn(OledScreen *page, const uint8_t *bytes)
{
    g_autofree OledScreen *image = oled_mono_image(bytes);
    for (int i = 0; i < OLED_MONO_WIDTH * OLED_MONO_HEIGHT; i++) {
        if (image->pixels[i] == OLED_BLACK)
            page->pixels[i] = OLED_BLACK;
        else if (page->pixels[i] & OLED_PIXEL_UNKNOWN)
            page->pixels[i] |= OLED_WHITE;
    }
}

static void use_page(Model *model, const OledMessage *message)
{
    uint32_t slot = drpc100_slot(message);
    if (slot >= DRPC100_PAGES)
        return;
    const OledScreen *stored = oled_store_get_picture(model->flash, slot);
    g_autofree OledScreen *page =
        stored ? oled_screen_copy(stored) : oled_screen_new(OLED_MONO_WIDTH, OLED_MONO_HEIGHT);
    if (message->spec == &drpc100_messages[DRPC100_DISPLAY_PAGE]) {
        oled_draw_paste(model->screen, (OledPoint){0, 0}, page);
        return;
    }
    if (message->spec == &drpc100_messages[DRPC100_ERASE_PAGE])
        oled_screen_clear(page, OLED_WHITE);
    else
        burn(page, oled_arg(message, drpc100_field.image).data);
    oled_store_put_picture(&model->flash, slot, g_steal_pointer(&page), message->frame);
}

static size_t apply(void *state, const OledMessage *message)
{
    static const uint8_t special_glyphs[] = {0xF8, 0xF9, ' '};
    Model *model = state;
    switch (message->spec - drpc100_messages) {
    case DRPC100_DISPLAY_STRING: {
        OledArg text = oled_arg(message, drpc100_field.text);
        for (uint32_t i = 0; i < MIN(text.size, DRPC100_COLUMNS); i++)
            put_glyph(model, message, i, glyph_of(text.data[i]));
        break;
    }
    case DRPC100_SPECIAL_CHARACTER:
        if (oled_message_is_valid(message))
            put_glyph(model, message, 0,
                      special_glyphs[oled_value(message, drpc100_field.character)]);
        break;
    case DRPC100_CLEAR_SCREEN:
        oled_screen_clear(model->screen, OLED_BLACK);
        break;
    case DRPC100_KEY_REPORT:
        model->keys_held = ~oled_value(message, drpc100_field.keys) & DRPC100_KEY_MASK;
        break;
    default:
        use_page(model, message);
    }
    return (size_t)8 * OLED_MONO_BYTES;
}

static void show(const void *state, uint32_t device, uint16_t device_type, OledView *view)
{
    (void)device;
    (void)device_type;
    const Model *model = state;
    view->screen = oled_screen_copy(model->screen);
    if (model->keys_held) {
        g_autofree char *names = drpc100_key_names(model->keys_held);
        oled_view_detail(view, "Keys held: %s", names);
    }
}

static OledSurfaces surfaces(void *state, uint32_t device, uint16_t device_type)
{
    (void)device;
    (void)device_type;
    return (OledSurfaces){.panel = ((Model *)state)->screen};
}

static OledScreen *picture(const OledMessage *message)
{
    if (message->spec != &drpc100_messages[DRPC100_BURN_PAGE])
        return NULL;
    return oled_mono_image(oled_arg(message, drpc100_field.image).data);
}

static bool answer(void *state, const OledMessage *request, GByteArray *reply)
{
    (void)state;
    if (request->spec->reply)
        oled_layout_build(request->spec->reply->layout, NULL, reply);
    return true;
}

const OledModel drpc100_model = {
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
