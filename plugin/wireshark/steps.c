/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "steps.h"

#include "fields.h"
#include "packet-oled.h"

typedef struct {
    unsigned count;
    OledStep steps[];
} Kept;

/* A frame may hold several segments. */
static uint32_t key_of(tvbuff_t *tvb)
{
    return (uint32_t)tvb_raw_offset(tvb) << 16 ^ tvb_reported_length(tvb);
}

OledSteps oled_steps_begin(tvbuff_t *tvb, packet_info *pinfo, OledStep like)
{
    return (OledSteps){tvb, pinfo, like, wmem_array_new(pinfo->pool, sizeof(OledStep)), NULL};
}

static void join(OledSteps *steps, int offset, unsigned len)
{
    wmem_array_append(steps->joined, tvb_get_ptr(steps->tvb, offset, (int)len), len);
}

void oled_steps_bytes(OledSteps *steps, int offset, unsigned len)
{
    OledStep *next = &steps->next;
    if (next->len == 0)
        next->offset = offset;
    if (len && !steps->joined && offset != next->offset + (int)next->len) {
        steps->joined = wmem_array_new(steps->pinfo->pool, 1);
        join(steps, next->offset, next->len);
    }
    if (len && steps->joined)
        join(steps, offset, len);
    next->len += len;
}

void oled_steps_flush(OledSteps *steps)
{
    OledStep step = steps->next;
    if (steps->joined)
        step.bytes = wmem_memdup(wmem_file_scope(), wmem_array_get_raw(steps->joined), step.len);
    if (step.len)
        wmem_array_append_one(steps->done, step);
    steps->next.len = 0;
    steps->joined = NULL;
}

static OledStep *add_event(OledSteps *steps, OledEvent event, uint8_t detail)
{
    oled_steps_flush(steps);
    OledStep step = steps->next;
    step.event = (uint8_t)event;
    step.detail = detail;
    step.offset = 0;
    wmem_array_append_one(steps->done, step);
    return wmem_array_index(steps->done, wmem_array_get_count(steps->done) - 1);
}

void oled_steps_event(OledSteps *steps, OledEvent event, uint8_t detail)
{
    add_event(steps, event, detail);
}

void oled_steps_damaged_byte(OledSteps *steps, int offset, uint8_t errors)
{
    OledStep *step = add_event(steps, OLED_EVENT_LINE_ERROR, errors);
    step->offset = offset;
    step->len = 1;
}

void oled_steps_lost(OledSteps *steps, uint8_t place, uint64_t count)
{
    OledRecord record;
    oled_record_set_lost(&record, place, count, wmem_alloc(wmem_file_scope(), sizeof count));
    OledStep *step = add_event(steps, record.event, record.detail);
    step->bytes = record.data;
    step->len = (unsigned)record.len;
}

void oled_steps_end(OledSteps *steps)
{
    oled_steps_flush(steps);
    unsigned count = wmem_array_get_count(steps->done);
    p_remove_proto_data(wmem_file_scope(), steps->pinfo, proto_oled, key_of(steps->tvb));
    if (count == 0)
        return;
    Kept *kept = wmem_alloc(wmem_file_scope(), sizeof *kept + count * sizeof(OledStep));
    kept->count = count;
    memcpy(kept->steps, wmem_array_get_raw(steps->done), count * sizeof(OledStep));
    p_add_proto_data(wmem_file_scope(), steps->pinfo, proto_oled, key_of(steps->tvb), kept);
}

bool oled_steps_dissect(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree)
{
    const Kept *kept = p_get_proto_data(wmem_file_scope(), pinfo, proto_oled, key_of(tvb));
    bool shown = false;
    for (unsigned i = 0; kept && i < kept->count; i++) {
        const OledStep *step = &kept->steps[i];
        tvbuff_t *part = step->bytes
                             ? tvb_new_child_real_data(tvb, step->bytes, step->len, (int)step->len)
                             : tvb_new_subset_length(tvb, step->offset, (int)step->len);
        OledDelivery delivery = {
            step->link,
            {.line = step->line,
             .dir = step->dir,
             .event = step->event,
             .flags = step->flags,
             .detail = step->detail},
            .tentative = step->tentative,
            .silent = step->silent,
            .tells_line = true,
        };
        bool seen = oled_dissect(part, pinfo, tree, &delivery);
        if (seen && step->bytes && step->event == OLED_EVENT_DATA)
            add_new_data_source(pinfo, part, "Serial bytes");
        shown |= seen;
    }
    return shown;
}
