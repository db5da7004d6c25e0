/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The Screen subtree. It is the only part of dissection that draws, so it is built only when
 * someone will look at it. */
#include "screen-tree.h"

#include "fields.h"
#include "preferences.h"

#include "screen/png-live.h"
#include "screen/png.h"
#include "screen/preview.h"
#include "screen/visible-text.h"

/* A packet with very many messages gets a preview for its last few only. */
#define MAX_PREVIEWS 64
#define MAX_SCALE 8
#define NO_ROWS ((OledRows){INT_MAX, 0})

static int hf_screen = -1;
static int hf_width = -1;
static int hf_height = -1;
static int hf_unknown = -1;
static int hf_power = -1;
static int hf_inverted = -1;
static int hf_contrast = -1;
static int hf_brightness = -1;
static int hf_detail = -1;
static int hf_row = -1;
static int hf_text = -1;
static int ett_screen = -1;
static int ett_preview = -1;

/* A message changes a few rows at most, so the picture and the preview follow the screen shown
 * last. */
static struct {
    OledScreen *screen;
    OledLivePng *png;
    OledPreview *preview;
    OledRows png_lacks, preview_lacks;
    GBytes *scaled;
    char *text;
} last;

static void forget_last(void)
{
    g_clear_pointer(&last.screen, g_free);
    g_clear_pointer(&last.text, g_free);
    g_clear_pointer(&last.png, oled_live_png_free);
    g_clear_pointer(&last.preview, oled_preview_free);
    g_clear_pointer(&last.scaled, g_bytes_unref);
}

static OledRows both(OledRows one, OledRows other)
{
    return (OledRows){MIN(one.first, other.first), MAX(one.end, other.end)};
}

static void remember(const OledScreen *screen)
{
    if (!last.screen || last.screen->width != screen->width ||
        last.screen->height != screen->height) {
        forget_last();
        last.screen = oled_screen_copy(screen);
        last.png = oled_live_png_new(screen->width, screen->height);
        last.preview = oled_preview_new(screen->width, screen->height, INT_MAX);
        last.png_lacks = last.preview_lacks = (OledRows){0, screen->height};
    }
    OledRows changed = oled_screen_follow(last.screen, screen);
    last.png_lacks = both(last.png_lacks, changed);
    last.preview_lacks = both(last.preview_lacks, changed);
    if (changed.end) {
        g_clear_pointer(&last.scaled, g_bytes_unref);
        g_clear_pointer(&last.text, g_free);
    }
}

static const void *picture(gsize *size)
{
    if (oled_screen_scale <= 1) {
        const GByteArray *file = oled_live_png_update(last.png, last.screen, last.png_lacks);
        last.png_lacks = NO_ROWS;
        *size = file->len;
        return file->data;
    }
    if (!last.scaled) {
        g_autofree OledScreen *scaled =
            oled_screen_scaled(last.screen, (int)MIN(oled_screen_scale, MAX_SCALE));
        last.scaled = oled_png_encode(scaled);
    }
    return g_bytes_get_data(last.scaled, size);
}

static bool is_wanted(proto_tree *tree)
{
    const int fields[] = {hf_screen,   hf_width,      hf_height, hf_unknown, hf_power, hf_inverted,
                          hf_contrast, hf_brightness, hf_detail, hf_row,     hf_text};
    for (size_t i = 0; i < G_N_ELEMENTS(fields); i++)
        if (proto_field_is_referenced(tree, fields[i]))
            return true;
    return false;
}

static void add_number(proto_tree *tree, int hf, tvbuff_t *tvb, int value)
{
    if (value < 0)
        return;
    bool flag = proto_registrar_get_ftype(hf) == FT_BOOLEAN;
    proto_item_set_generated(flag ? proto_tree_add_boolean(tree, hf, tvb, 0, 0, value != 0)
                                  : proto_tree_add_uint(tree, hf, tvb, 0, 0, (uint32_t)value));
}

/* The PNG has a tvb of its own, since "Show Packet Bytes" reads the field's bytes from there. */
static void add_png(proto_tree *tree, packet_info *pinfo, tvbuff_t *tvb, bool near_end)
{
    gsize size;
    const void *data = picture(&size);
    tvbuff_t *png = tvb_new_child_real_data(tvb, wmem_memdup(pinfo->pool, data, size),
                                            (unsigned)size, (int)size);
    if (near_end)
        add_new_data_source(pinfo, png, "Screen");
    proto_item *item = proto_tree_add_item(tree, hf_screen, png, 0, -1, ENC_NA);
    proto_item_set_text(item, "Picture: PNG, %zu bytes (Show Packet Bytes, as Image)",
                        (size_t)size);
    proto_item_set_generated(item);
}

static void add_preview(proto_tree *parent, tvbuff_t *tvb)
{
    const GPtrArray *rows = oled_preview_update(last.preview, last.screen, last.preview_lacks);
    last.preview_lacks = NO_ROWS;
    proto_tree *tree = proto_tree_add_subtree(parent, tvb, 0, 0, ett_preview, NULL, "Preview");
    for (unsigned i = 0; i < rows->len; i++) {
        const char *row = g_ptr_array_index(rows, i);
        proto_tree_add_string_format(tree, hf_row, tvb, 0, 0, row, "%s", row);
    }
}

static void add_text(proto_tree *tree, tvbuff_t *tvb, const OledScreen *screen)
{
    if (!last.text)
        last.text = oled_visible_text(screen);
    proto_item_set_generated(proto_tree_add_string(tree, hf_text, tvb, 0, 0, last.text));
}

static void add_view(proto_tree *parent, packet_info *pinfo, tvbuff_t *tvb, const OledView *view,
                     bool near_end)
{
    GString *text = g_string_new("Screen: ");
    oled_view_describe(text, view);
    const char *heading = wmem_strdup(pinfo->pool, text->str);
    g_string_free(text, TRUE);
    proto_item *item;
    proto_tree *tree = proto_tree_add_subtree(parent, tvb, 0, 0, ett_screen, &item, heading);
    proto_item_set_generated(item);

    remember(view->screen);
    if (proto_field_is_referenced(parent, hf_screen))
        add_png(tree, pinfo, tvb, near_end);
    if (near_end && proto_field_is_referenced(parent, hf_row))
        add_preview(tree, tvb);
    if (proto_field_is_referenced(parent, hf_text))
        add_text(tree, tvb, view->screen);
    add_number(tree, hf_width, tvb, view->screen->width);
    add_number(tree, hf_height, tvb, view->screen->height);
    add_number(tree, hf_unknown, tvb, (int)view->unknown);
    add_number(tree, hf_power, tvb, view->power);
    add_number(tree, hf_inverted, tvb, view->inverted);
    add_number(tree, hf_contrast, tvb, view->contrast);
    add_number(tree, hf_brightness, tvb, view->brightness);
    if (view->hardware)
        proto_item_set_generated(proto_tree_add_string_format(
            tree, hf_detail, tvb, 0, 0, view->hardware, "%s", view->hardware));
    for (unsigned i = 0; i < view->details->len; i++) {
        const char *detail = g_ptr_array_index(view->details, i);
        proto_item_set_generated(
            proto_tree_add_string_format(tree, hf_detail, tvb, 0, 0, detail, "%s", detail));
    }
}

void oled_screen_tree_add(proto_tree *tree, packet_info *pinfo, tvbuff_t *tvb,
                          const OledEntry *entry)
{
    /* Static, so that an exception from the tree leaves nothing behind but this. */
    static OledView *view;
    if (!oled_show_screens || !is_wanted(tree))
        return;
    g_clear_pointer(&view, oled_view_free);
    OledHistory *history = oled_first_pass_history();
    uint32_t index = entry->message.index;
    view = oled_history_view(history, entry, index);
    bool near_end = index + MAX_PREVIEWS >= oled_history_length(history) ||
                    oled_first_pass_frame_of(index + MAX_PREVIEWS) != pinfo->num;
    if (view)
        add_view(tree, pinfo, tvb, view, near_end);
}

void oled_screen_tree_register(void)
{
    // clang-format off
    static hf_register_info hf[] = {
        {&hf_screen,     {"Picture", "oled.screen", FT_BYTES, BASE_NONE, NULL, 0, "A PNG of the screen after the message", HFILL}},
        {&hf_width,      {"Width", "oled.screen.width", FT_UINT16, BASE_DEC, NULL, 0, NULL, HFILL}},
        {&hf_height,     {"Height", "oled.screen.height", FT_UINT16, BASE_DEC, NULL, 0, NULL, HFILL}},
        {&hf_unknown,    {"Unknown pixels", "oled.screen.unknown", FT_UINT32, BASE_DEC, NULL, 0, "Pixels that depend on what the capture does not hold", HFILL}},
        {&hf_power,      {"On", "oled.screen.power", FT_BOOLEAN, BASE_NONE, NULL, 0, NULL, HFILL}},
        {&hf_inverted,   {"Inverted", "oled.screen.inverted", FT_BOOLEAN, BASE_NONE, NULL, 0, NULL, HFILL}},
        {&hf_contrast,   {"Contrast", "oled.screen.contrast", FT_UINT8, BASE_DEC, NULL, 0, NULL, HFILL}},
        {&hf_brightness, {"Brightness", "oled.screen.brightness", FT_UINT8, BASE_DEC, NULL, 0, NULL, HFILL}},
        {&hf_detail,     {"State", "oled.screen.state", FT_STRING, BASE_NONE, NULL, 0, "The rest of the device's state, in words", HFILL}},
        {&hf_text,       {"Visible text", "oled.screen.text", FT_STRING, BASE_NONE, NULL, 0, "The text that can be seen after the message, from the top down", HFILL}},
        {&hf_row,        {"Preview row", "oled.screen.row", FT_STRING, BASE_NONE, NULL, 0, NULL, HFILL}},
    };
    // clang-format on
    static int *ett[] = {&ett_screen, &ett_preview};
    proto_register_field_array(proto_oled, hf, array_length(hf));
    proto_register_subtree_array(ett, array_length(ett));
    register_cleanup_routine(forget_last);
}
