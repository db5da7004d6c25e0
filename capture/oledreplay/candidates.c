/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledreplay/candidates.h"

#include "framing/detect.h"

/* Trying every protocol is slow, so it ends here. The decoder still notices a later change. */
#define SURVEYED_BYTES 65536

/* In bits of evidence: more than chance gives a wrong protocol. */
#define CLEAR_LEAD 48
/* More junk than the tail of a message at the start of a short capture makes. */
#define MUCH_JUNK 64

static bool is_ruled_out(OledFit other, OledFit named)
{
    int lead = named.best_score - other.best_score;
    if (lead >= CLEAR_LEAD || other.junk > 4 * named.junk + MUCH_JUNK)
        return true;
    return !named.junk && other.junk && lead >= 0;
}

Candidates candidates_find(OledReader *reader, const OledChannelInfo *channel,
                           const OledContext *settings)
{
    g_autoptr(OledContext) context = oled_context_new(settings);
    context->warn = NULL;
    g_autoptr(OledAutodecoder) autodecoder =
        oled_autodecoder_new(channel->protocol, context, channel->decoder_flags, NULL, NULL);
    OledDetector *detector = oled_detector_new(context, channel->decoder_flags);
    size_t room = SURVEYED_BYTES;
    oled_channel_rewind(reader, channel);
    for (OledRecord record; oled_channel_next(reader, channel, &record);) {
        oled_record_feed(&record, autodecoder);
        OledChunk chunk = {record.data, oled_record_has_bytes(&record) ? MIN(record.len, room) : 0,
                           record.dir, record.frame, record.time};
        for (room -= chunk.len; chunk.len;)
            oled_detector_feed(detector, &chunk);
    }

    Candidates candidates = {channel->protocol, .better = oled_autodecoder_misfit(autodecoder)};
    OledFit named = oled_detector_fit(detector, channel->protocol);
    unsigned count = 0;
    for (const OledProtocol *const *other = oled_protocols; *other; other++) {
        OledFit fit = oled_detector_fit(detector, *other);
        if (*other == channel->protocol ||
            (is_ruled_out(fit, named) && *other != candidates.better))
            continue;
        candidates.others[count++] = *other;
        if (!candidates.better && is_ruled_out(named, fit))
            candidates.better = *other;
    }
    oled_detector_free(detector);
    return candidates;
}
