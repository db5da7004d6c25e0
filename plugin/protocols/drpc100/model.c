/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "screen/model.h"
#include "protocols/drpc100/drpc100.h"
#include "screen/mono.h"
#include "screen/store.h"

#define CELL_WIDTH 6

typedef struct {
    OledMono screen;
    OledStore *flash; /* of OledMono */
    unsigned keys_held;
} Model;

static void retain(void *state)
{
    oled_store_share(((Model *)state)->flash);
}

static void release(void *state)
{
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
    uint32_t column = oled_value(message, "column") + place;
    if (column < DRPC100_COLUMNS)
        oled_mono_set_glyph(&model->screen, (int)column * CELL_WIDTH,
                            (int)oled_value(message, "row"), glyph, CELL_WIDTH);
}

static OledMono page_at(const Model *model, uint32_t slot)
{
    GBytes *page = oled_store_get(model->flash, slot);
    return page ? *(const OledMono *)g_bytes_get_data(page, NULL) : (OledMono){0};
}

/* Burning can only clear bits. Where the old bit is unknown, a set bit is shown but stays so. */
static void burn(OledMono *page, const uint8_t *image)
{
    for (int i = 0; i < OLED_MONO_BYTES; i++) {
        page->lit[i] = image[i] & (page->lit[i] | ~page->known[i]);
        page->known[i] |= ~image[i];
    }
}

static void use_page(Model *model, const OledMessage *message)
{
    uint32_t slot = drpc100_slot(message);
    if (slot >= DRPC100_PAGES)
        return;
    OledMono page = page_at(model, slot);
    if (message->spec == &drpc100_messages[DRPC100_DISPLAY_PAGE]) {
        model->screen = page;
        return;
    }
    if (message->spec == &drpc100_messages[DRPC100_ERASE_PAGE])
        oled_mono_fill(&page, 0xFF);
    else
        burn(&page, oled_arg(message, "image").data);
    oled_store_put(&model->flash, slot, g_bytes_new(&page, sizeof page));
}

static size_t apply(void *state, const OledMessage *message)
{
    static const uint8_t special_glyphs[] = {0xF8, 0xF9, ' '};
    Model *model = state;
    switch (message->spec - drpc100_messages) {
    case DRPC100_DISPLAY_STRING: {
        OledArg text = oled_arg(message, "text");
        for (uint32_t i = 0; i < MIN(text.size, DRPC100_COLUMNS); i++)
            put_glyph(model, message, i, glyph_of(text.data[i]));
        break;
    }
    case DRPC100_SPECIAL_CHARACTER:
        if (oled_message_is_valid(message))
            put_glyph(model, message, 0, special_glyphs[oled_value(message, "character")]);
        break;
    case DRPC100_CLEAR_SCREEN:
        oled_mono_fill(&model->screen, 0);
        break;
    case DRPC100_KEY_REPORT:
        model->keys_held = ~oled_value(message, "keys") & DRPC100_KEY_MASK;
        break;
    default:
        use_page(model, message);
    }
    return OLED_MONO_BYTES;
}

static void show(const void *state, uint32_t device, uint16_t device_type, OledView *view)
{
    (void)device;
    (void)device_type;
    const Model *model = state;
    view->screen = oled_mono_screen(&model->screen, OLED_MONO_WIDTH, OLED_MONO_HEIGHT);
    if (model->keys_held) {
        g_autofree char *names = drpc100_key_names(model->keys_held);
        oled_view_detail(view, "Keys held: %s", names);
    }
}

static OledScreen *picture(const OledMessage *message)
{
    if (message->spec != &drpc100_messages[DRPC100_BURN_PAGE])
        return NULL;
    OledMono page;
    oled_mono_load(&page, oled_arg(message, "image").data);
    return oled_mono_screen(&page, OLED_MONO_WIDTH, OLED_MONO_HEIGHT);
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
    .retain = retain,
    .release = release,
    .apply = apply,
    .show = show,
    .picture = picture,
    .answer = answer,
};
