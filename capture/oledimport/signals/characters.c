/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledimport/signals/characters.h"

typedef struct {
    const Signal *signal;
    const int64_t *edges;
    unsigned next; /* the first edge that has not been passed */
    bool inverted;
} Receiver;

static bool level_at(Receiver *receiver, double time)
{
    while (receiver->next < receiver->signal->edges->len &&
           (double)receiver->edges[receiver->next] <= time)
        receiver->next++;
    return signal_level(receiver->signal, receiver->next) != receiver->inverted;
}

static bool parity_of(char parity, unsigned byte)
{
    if (parity == 'M' || parity == 'S')
        return parity == 'M';
    return __builtin_parity(byte) == (parity == 'E');
}

/* The start bit has been read. */
static uint8_t read_character(Receiver *receiver, OledLine line, double time, double bit,
                              ImportPiece *piece)
{
    unsigned byte = 0;
    for (unsigned i = 0; i < line.data_bits; i++)
        byte |= (unsigned)level_at(receiver, time += bit) << i;
    piece->detail = 0;
    if (line.parity != 'N' && level_at(receiver, time += bit) != parity_of(line.parity, byte))
        piece->detail |= OLED_ERROR_PARITY;
    if (!level_at(receiver, time + bit))
        piece->detail |= OLED_ERROR_FRAMING;
    piece->event = piece->detail ? OLED_EVENT_LINE_ERROR : OLED_EVENT_DATA;
    piece->time = (int64_t)(time + bit / 2);
    return (uint8_t)byte;
}

void characters_decode(Import *import, const Signal *signal, double bit, bool inverted,
                       ImportPiece piece)
{
    Receiver receiver = {signal, (const int64_t *)signal->edges->data, 0, inverted};
    unsigned count = signal->edges->len;
    double length = (import->line.data_bits + (import->line.parity != 'N') + 2) * bit;
    /* An export may end with its last edge, before the stop bit. */
    double end = count && signal->end > receiver.edges[count - 1] ? (double)signal->end : 5e18;
    while (receiver.next < count) {
        unsigned edge = receiver.next++;
        double start = (double)receiver.edges[edge];
        if (signal_level(signal, edge) == inverted || start + length - 1.5 * bit > end)
            continue;
        if (level_at(&receiver, start + bit / 2)) { /* a start bit that does not last */
            import_add(import,
                       (ImportPiece){(int64_t)start, .source = piece.source,
                                     .event = OLED_EVENT_LINE_ERROR, .detail = OLED_ERROR_FRAMING},
                       NULL, 0);
            continue;
        }
        uint8_t byte = read_character(&receiver, import->line, start + bit / 2, bit, &piece);
        import_add(import, piece, &byte, 1);
        if (edge + 1 < count && (double)receiver.edges[edge + 1] - start >= length)
            import_add(import,
                       (ImportPiece){receiver.edges[edge + 1], .source = piece.source,
                                     .event = OLED_EVENT_BREAK},
                       NULL, 0);
    }
}
