/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Only the protocol's framer knows what the bytes begin. So they are completed with filler and
 * given to it, once with each of two fillers. What comes out the same is certain. */
#include "framing/unfinished.h"

#include <string.h>

#define SHORT_FILLER 256
#define LONG_FILLER (1U << 20)

/* Its spec is NULL if that gives no message. */
static OledMessage complete(const OledSituation *situation, const OledMessage *run, uint8_t filler,
                            GByteArray *bytes)
{
    static const unsigned sizes[] = {SHORT_FILLER, LONG_FILLER};
    g_byte_array_append(bytes, run->data, run->len);
    for (size_t i = 0; i < G_N_ELEMENTS(sizes); i++) {
        g_byte_array_set_size(bytes, run->len + sizes[i]);
        /* A length is among the first few bytes, so the rest may be zeros for both. */
        memset(bytes->data + run->len, 0, sizes[i]);
        memset(bytes->data + run->len, filler, 2);
        OledMessage whole = oled_unframed(run->wire, bytes->data, bytes->len);
        OledMatch match = oled_frame(situation, &whole);
        if (match == OLED_YES)
            return whole;
        if (match == OLED_NO)
            break;
    }
    return (OledMessage){0};
}

static const char *reason_text(OledCutReason reason, OledDir wire)
{
    switch (reason) {
    case OLED_CUT_BY_PAUSE:
        return "after a pause, new messages begin";
    case OLED_CUT_BY_TURN:
        return wire == OLED_HOST ? "the display answered, so the capture lacks the rest"
                                 : "the host went on without the rest";
    case OLED_CUT_BY_LOSS:
        return "bytes were lost after it";
    default:
        return "the capture ends here";
    }
}

void oled_explain_unfinished(const OledSituation *situation, OledMessage *run, OledCutReason reason)
{
    g_autoptr(GByteArray) zeros = g_byte_array_new();
    g_autoptr(GByteArray) ones = g_byte_array_new();
    OledMessage whole = situation->flags & OLED_DECODE_QUIET ? (OledMessage){0}
                                                             : complete(situation, run, 0, zeros);
    bool named = whole.spec && whole.len > run->len && !(whole.spec->flags & OLED_NOT_UNDERSTOOD) &&
                 run->len >= whole.body_at + (whole.layout->literal ? whole.layout->size : 0U);
    g_autoptr(GString) text = g_string_new(NULL);
    if (!named) {
        g_string_printf(text, "A message ends after %u byte%s", run->len, run->len == 1 ? "" : "s");
    } else if (oled_layout_has_terminator(whole.layout) &&
               run->len > oled_layout_size(whole.layout)) {
        g_string_append_printf(text, "%s \"", whole.spec->name);
        oled_append_screen_text(text, &whole);
        g_string_append(text, "\" has no terminating 00");
        if (reason == OLED_CUT_BY_PAUSE || reason == OLED_CUT_BY_END)
            oled_add_fault(run, &oled_faults[OLED_FAULT_NO_TERMINATOR], "%s", text->str);
    } else if (complete(situation, run, 1, ones).len == whole.len) {
        g_string_printf(text, "%s lacks %u of its %u bytes", whole.spec->name, whole.len - run->len,
                        whole.len);
    } else {
        g_string_printf(text, "%s ends after %u of its %u or more bytes", whole.spec->name,
                        run->len, whole.len);
    }
    oled_add_fault(run, &oled_faults[OLED_FAULT_TRUNCATED], "%s: %s", text->str,
                   reason_text(reason, run->wire))
        ->value = reason;
}
