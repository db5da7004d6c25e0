/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledimport/explain.h"

#include "core/text.h"
#include "core/transaction.h"

#include <stdio.h>

#define RESULT_WIDTH 44

/* Pieces are in the order of their bytes, unless an analyser's channels have been merged. */
static const ImportPiece *piece_with(const Import *import, uint32_t offset, unsigned *last)
{
    unsigned count = import->pieces->len;
    for (unsigned i = 0; i < MIN(count, 2 * IMPORT_PROGRESS_STEP); i++) {
        unsigned at = (*last + count + (i % 2 ? (i + 1) / 2 : count - i / 2 % count)) % count;
        const ImportPiece *piece = import_piece(import, at);
        if (offset - piece->offset < piece->len) {
            *last = at;
            return piece;
        }
    }
    return NULL;
}

static void describe(GString *out, const Import *import, const ImportOrigin *origin, unsigned *last)
{
    const ImportPiece *piece = piece_with(import, origin->offset, last);
    int64_t start = import->pieces->len ? import_piece(import, 0)->time : OLED_NO_TIME;
    OledTransaction transaction;
    if (piece && oled_transaction_parse(&(OledRecord){.event = piece->event,
                                                      .detail = piece->detail,
                                                      .data = import->bytes->data + piece->offset,
                                                      .len = piece->len},
                                        &transaction)) {
        oled_transaction_describe(out, &transaction);
        return;
    }
    if (piece && piece->event != OLED_EVENT_DATA) {
        g_string_append(out, "an error or a gap");
        return;
    }
    if (piece && piece->time != OLED_NO_TIME && start != OLED_NO_TIME)
        g_string_append_printf(out, "@%.6f ", (double)(piece->time - start) / (double)OLED_SECOND);
    if (piece && piece->source != OLED_NONE)
        g_string_append_printf(out, "%s: ", import_source_at(import, piece->source)->name);
    else
        g_string_append(out, piece ? (const char *[]){"> ", "< ", "? "}[piece->dir] : "left out: ");
    oled_append_hex(out, import->bytes->data + origin->offset, origin->len);
}

void import_explain(const Import *import, const ImportText *text, bool whole)
{
    const ImportOrigin *origins = (const ImportOrigin *)import->origins->data;
    unsigned end = whole ? text->lines->len : MAX(import->at_line, import->refused_line);
    g_autoptr(GString) result = g_string_new(NULL);
    unsigned last = 0;
    for (unsigned number = 1, i = 0; number <= MIN(end, text->lines->len); number++) {
        g_string_assign(result, !whole && number == import->refused_line ? "refused" : "");
        for (; i < import->origins->len && origins[i].line <= number; i++)
            describe(g_string_append(result, result->len ? ", " : ""), import, &origins[i], &last);
        g_autofree char *made = oled_printable(result->len ? result->str : "no bytes", -1);
        g_autofree char *spaced = g_strdelimit(g_strdup(import_line(text, number)), "\t", ' ');
        g_autofree char *line = oled_printable(spaced, -1);
        if (*line)
            printf("%5u  %-*s | %s\n", number, RESULT_WIDTH, made, line);
    }
    oled_finish_output();
}
