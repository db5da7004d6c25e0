/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "drawn-tree.h"

#include "fields.h"
#include "preferences.h"

enum { LEFT, TOP, RIGHT, BOTTOM, CHANGED, FIELDS };

static int hf_drawn[FIELDS] = {-1, -1, -1, -1, -1};
static int ett_drawn = -1;

static void add_box(proto_tree *parent, tvbuff_t *tvb, const OledEntry *entry)
{
    unsigned changed;
    OledArea box = oled_history_drawn(oled_first_pass_history(), entry, &changed);
    if (oled_area_is_empty(box))
        return;
    const int values[FIELDS] = {box.x, box.y, box.x + box.width - 1, box.y + box.height - 1,
                                (int)changed};
    proto_item *item;
    proto_tree *tree = proto_tree_add_subtree_format(
        parent, tvb, 0, 0, ett_drawn, &item, "Drawn: %d,%d to %d,%d, changing %u pixel%s",
        values[LEFT], values[TOP], values[RIGHT], values[BOTTOM], changed,
        plurality(changed, "", "s"));
    proto_item_set_generated(item);
    for (int i = 0; i < FIELDS; i++)
        proto_item_set_generated(
            proto_tree_add_uint(tree, hf_drawn[i], tvb, 0, 0, (uint32_t)values[i]));
}

void oled_drawn_tree_add(proto_tree *tree, tvbuff_t *tvb, const OledEntry *entry)
{
    bool boxed = false;
    for (int i = 0; oled_show_screens && i < FIELDS; i++)
        boxed |= proto_field_is_referenced(tree, hf_drawn[i]);
    if (boxed)
        add_box(tree, tvb, entry);
}

void oled_drawn_tree_register(void)
{
    // clang-format off
    static hf_register_info hf[] = {
        {&hf_drawn[LEFT],    {"Left", "oled.drawn.left", FT_UINT16, BASE_DEC, NULL, 0, "Of the box around the pixels that the message wrote, edges included", HFILL}},
        {&hf_drawn[TOP],     {"Top", "oled.drawn.top", FT_UINT16, BASE_DEC, NULL, 0, NULL, HFILL}},
        {&hf_drawn[RIGHT],   {"Right", "oled.drawn.right", FT_UINT16, BASE_DEC, NULL, 0, NULL, HFILL}},
        {&hf_drawn[BOTTOM],  {"Bottom", "oled.drawn.bottom", FT_UINT16, BASE_DEC, NULL, 0, NULL, HFILL}},
        {&hf_drawn[CHANGED], {"Pixels changed", "oled.drawn.changed", FT_UINT32, BASE_DEC, NULL, 0, "How many of them now have another colour", HFILL}},
    };
    // clang-format on
    static int *ett[] = {&ett_drawn};
    proto_register_field_array(proto_oled, hf, array_length(hf));
    proto_register_subtree_array(ett, array_length(ett));
}
