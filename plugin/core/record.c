/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "core/record.h"

#include "core/text.h"

#include <string.h>

/* From Wireshark's wsutil/exported_pdu_tlvs.h. */
enum { TAG_END = 0, TAG_DISSECTOR_NAME = 12, TAG_ORIGINAL_FRAME = 30, TAG_DIRECTION = 35 };
#define TAG_HEAD 4
#define SLOWEST_RATE 45       /* of a teleprinter */
#define FASTEST_RATE 12000000 /* of an FT232H */
#define RATE_SLACK 0.035

static void put_be(uint8_t *at, uint32_t value, int size)
{
    for (int i = 0; i < size; i++)
        at[i] = (uint8_t)(value >> (8 * (size - 1 - i)));
}

static uint64_t get_be(const uint8_t *at, int size)
{
    uint64_t value = 0;
    for (int i = 0; i < size; i++)
        value = value << 8 | at[i];
    return value;
}

static uint8_t *put_tag(uint8_t *at, uint32_t tag, uint32_t len)
{
    put_be(at, tag << 16 | len, TAG_HEAD);
    return at + TAG_HEAD;
}

static uint8_t *put_number_tag(uint8_t *at, uint32_t tag, uint32_t value)
{
    at = put_tag(at, tag, 4);
    put_be(at, value, 4);
    return at + 4;
}

static uint8_t *put_string(uint8_t *at, const char *text)
{
    uint8_t *len = at++;
    while (*text)
        *at++ = (uint8_t)*text++;
    *len = (uint8_t)(at - len - 1);
    return at;
}

void oled_record_append_head(const OledRecord *record, bool original_frame, GByteArray *out)
{
    static const char name[12] = OLED_LINK_DISSECTOR; /* padded to a multiple of four */
    uint8_t bytes[256];
    uint8_t *at = put_tag(bytes, TAG_DISSECTOR_NAME, sizeof name);
    memcpy(at, name, sizeof name);
    at += sizeof name;
    if (original_frame)
        at = put_number_tag(at, TAG_ORIGINAL_FRAME, record->frame);
    if (record->dir != OLED_UNKNOWN)
        at = put_number_tag(at, TAG_DIRECTION, record->dir);

    uint8_t *header = put_tag(at, TAG_END, 0);
    header[OLED_AT_VERSION] = OLED_FORMAT_VERSION;
    header[OLED_AT_DIRECTION] = (uint8_t)record->dir;
    header[OLED_AT_EVENT] = (uint8_t)record->event;
    put_be(header + OLED_AT_CHANNEL, record->channel.number, 4);
    put_be(header + OLED_AT_BAUD, record->line.baud, 4);
    header[OLED_AT_DATA_BITS] = record->line.data_bits;
    header[OLED_AT_PARITY] = (uint8_t)record->line.parity;
    header[OLED_AT_STOP_BITS] = record->line.stop_bits;
    header[OLED_AT_FLAGS] = record->flags;
    header[OLED_AT_DETAIL] = record->detail;
    at = put_string(header + OLED_AT_HINT, record->channel.hint);
    at = put_string(at, record->channel.label);
    header[OLED_AT_HEADER_LEN] = (uint8_t)(at - header);
    g_byte_array_append(out, bytes, (unsigned)(at - bytes));
}

size_t oled_record_parse_tags(const uint8_t *data, size_t len, uint32_t *frame)
{
    bool ours = false;
    for (size_t at = 0; len - at >= TAG_HEAD;) {
        uint64_t tag = get_be(data + at, 2);
        size_t size = get_be(data + at + 2, 2);
        at += TAG_HEAD;
        if (size > len - at)
            return 0;
        if (tag == TAG_END)
            return ours ? at + size : 0;
        if (tag == TAG_DISSECTOR_NAME)
            ours = size >= strlen(OLED_LINK_DISSECTOR) &&
                   strncmp((const char *)data + at, OLED_LINK_DISSECTOR, size) == 0;
        if (tag == TAG_ORIGINAL_FRAME && size == 4)
            *frame = (uint32_t)get_be(data + at, 4);
        at += size;
    }
    return 0;
}

/* Copies a counted string as printable ASCII. NULL if it runs past `end`. */
static const uint8_t *get_string(const uint8_t *at, const uint8_t *end, char *text, size_t size)
{
    if (!at || at >= end || *at >= end - at)
        return NULL;
    size_t len = MIN(*at, size - 1);
    for (size_t i = 0; i < len; i++)
        text[i] = (char)(at[1 + i] >= ' ' && at[1 + i] <= '~' ? at[1 + i] : '?');
    text[len] = '\0';
    return at + 1 + *at;
}

const char *oled_record_parse(const uint8_t *data, size_t len, OledRecord *record)
{
    if (len > OLED_AT_VERSION && data[OLED_AT_VERSION] != OLED_FORMAT_VERSION)
        return "its format version is not 1; a newer oledshark may read it";
    if (len < OLED_MIN_HEADER || data[OLED_AT_HEADER_LEN] > len)
        return "its header is cut short";
    if (data[OLED_AT_DIRECTION] > OLED_UNKNOWN)
        return "its direction is not 0, 1 or 2";

    const uint8_t *end = data + data[OLED_AT_HEADER_LEN];
    const uint8_t *at = get_string(data + OLED_AT_HINT, end, record->channel.hint, OLED_HINT_SIZE);
    if (!get_string(at, end, record->channel.label, OLED_LABEL_SIZE))
        return "its hint or label runs past its header";
    record->channel.number = (uint32_t)get_be(data + OLED_AT_CHANNEL, 4);
    record->line = (OledLine){
        .baud = (uint32_t)get_be(data + OLED_AT_BAUD, 4),
        .data_bits = data[OLED_AT_DATA_BITS],
        .parity = (char)(g_ascii_isupper(data[OLED_AT_PARITY]) ? data[OLED_AT_PARITY] : 0),
        .stop_bits = data[OLED_AT_STOP_BITS],
    };
    record->dir = data[OLED_AT_DIRECTION];
    record->event = data[OLED_AT_EVENT];
    record->flags = data[OLED_AT_FLAGS];
    record->detail = data[OLED_AT_DETAIL];
    record->data = end;
    record->len = len - data[OLED_AT_HEADER_LEN];
    return NULL;
}

bool oled_record_has_bytes(const OledRecord *record)
{
    return record->event == OLED_EVENT_DATA || record->event == OLED_EVENT_LINE_ERROR;
}

bool oled_record_is_gap(const OledRecord *record)
{
    return record->event == OLED_EVENT_OVERRUN || record->event == OLED_EVENT_PORT_LOST ||
           (record->event == OLED_EVENT_SEARCH && record->detail & OLED_SEARCH_AGAIN);
}

uint64_t oled_record_lost(const OledRecord *record)
{
    return record->len >= 8 ? get_be(record->data, 8) : 0;
}

void oled_record_set_lost(OledRecord *record, uint8_t place, uint64_t lost, uint8_t count[8])
{
    put_be(count, (uint32_t)(lost >> 32), 4);
    put_be(count + 4, (uint32_t)lost, 4);
    record->event = OLED_EVENT_OVERRUN;
    record->detail = place;
    record->data = count;
    record->len = 8;
}

const OledFault *oled_record_fault(const OledRecord *record)
{
    switch (record->event) {
    case OLED_EVENT_LINE_ERROR:
        return &oled_faults[record->detail & OLED_ERROR_BAUD ? OLED_FAULT_BAUD
                                                             : OLED_FAULT_LINE_ERROR];
    case OLED_EVENT_BREAK:
        return &oled_faults[OLED_FAULT_BREAK];
    case OLED_EVENT_OVERRUN:
        return &oled_faults[OLED_FAULT_LOST];
    case OLED_EVENT_PORT_LOST:
        return &oled_faults[OLED_FAULT_PORT_LOST];
    case OLED_EVENT_BUS_ERROR:
        return &oled_faults[OLED_FAULT_BUS_ERROR];
    case OLED_EVENT_SEARCH:
        return oled_record_is_gap(record) ? &oled_faults[OLED_FAULT_LOST] : NULL;
    default:
        return NULL;
    }
}

static void describe_line_error(GString *out, const OledRecord *record)
{
    static const char *const kinds[] = {"Framing or parity error", "Framing error", "Parity error",
                                        "Framing and parity error"};
    g_string_append(out, kinds[record->detail & (OLED_ERROR_FRAMING | OLED_ERROR_PARITY)]);
    if (record->detail & OLED_ERROR_BAUD)
        g_string_append(out, "; so many errors suggest a wrong baud rate or character format");
}

static void describe_modem(GString *out, uint8_t lines)
{
    static const char *const names[] = {"CTS", "DCD", "DSR", "RTS", "DTR", "RI"};
    g_string_append(out, "Modem lines:");
    for (unsigned i = 0; i < G_N_ELEMENTS(names); i++)
        g_string_append_printf(out, " %s=%u", names[i], (lines >> i) & 1U);
}

static void describe_overrun(GString *out, const OledRecord *record)
{
    static const char *const places[] = {"in the port or its driver", "in the recorder's queue",
                                         "from the capture"};
    uint64_t lost = oled_record_lost(record);
    if (lost)
        g_string_append_printf(out, "%" G_GUINT64_FORMAT " byte%s lost", lost, lost > 1 ? "s" : "");
    else
        g_string_append(out, "Bytes lost");
    if (record->detail < G_N_ELEMENTS(places))
        g_string_append_printf(out, " %s", places[record->detail]);
}

static void append_payload(GString *out, const OledRecord *record)
{
    if (record->len) {
        g_autofree char *text =
            oled_printable((const char *)record->data, (gssize)MIN(record->len, 200));
        g_string_append_printf(out, ": %s", text);
    }
}

void oled_record_describe(GString *out, const OledRecord *record)
{
    switch (record->event) {
    case OLED_EVENT_DATA:
        g_string_append(out, "Data");
        break;
    case OLED_EVENT_LINE_ERROR:
        describe_line_error(out, record);
        break;
    case OLED_EVENT_BREAK:
        g_string_append(out, "Break");
        break;
    case OLED_EVENT_MODEM:
        describe_modem(out, record->detail);
        break;
    case OLED_EVENT_OVERRUN:
        describe_overrun(out, record);
        break;
    case OLED_EVENT_PORT_LOST:
    case OLED_EVENT_PORT_BACK:
        g_string_append(out, record->event == OLED_EVENT_PORT_LOST ? "Port lost" : "Port back");
        append_payload(out, record);
        break;
    case OLED_EVENT_BUS_ERROR:
        g_string_append_printf(out, "The I2C transfer to %02X failed", record->detail);
        append_payload(out, record);
        break;
    case OLED_EVENT_SEARCH:
        g_string_append_printf(out, "%zu byte%s heard at %u baud, while searching for the rate%s",
                               record->len, record->len == 1 ? "" : "s", record->line.baud,
                               oled_record_is_gap(record) ? " again" : "");
        break;
    case OLED_EVENT_I2C:
    case OLED_EVENT_SPI:
        g_string_append(out, record->event == OLED_EVENT_I2C ? "I2C transaction" : "SPI transfer");
        break;
    case OLED_EVENT_RESET:
        g_string_append(out, "Reset by the reset pin");
        break;
    default:
        g_string_append_printf(out, "Unknown event %u", (unsigned)record->event);
    }
}

unsigned oled_channel_hash(const void *id)
{
    const OledChannelId *channel = id;
    return channel->number * 31 + g_str_hash(channel->hint) + g_str_hash(channel->label);
}

gboolean oled_channel_equal(const void *a, const void *b)
{
    const OledChannelId *one = a;
    const OledChannelId *other = b;
    return one->number == other->number && strcmp(one->hint, other->hint) == 0 &&
           strcmp(one->label, other->label) == 0;
}

int64_t oled_line_time(OledLine line, uint64_t bytes)
{
    int bits = 1 + line.data_bits + (line.parity != 'N') + line.stop_bits;
    return line.baud ? (int64_t)((double)bytes * bits * (double)OLED_SECOND / line.baud) : 0;
}

const uint32_t oled_usual_rates[] = {110,    300,     600,     1200,    2400,   4800,   9600,
                                     14400,  19200,   28800,   31250,   38400,  57600,  76800,
                                     115200, 128000,  230400,  250000,  256000, 460800, 500000,
                                     921600, 1000000, 2000000, 3000000, 0};

uint32_t oled_real_rate(double rate)
{
    return rate >= SLOWEST_RATE && rate <= FASTEST_RATE ? (uint32_t)(rate + 0.5) : 0;
}

uint32_t oled_nearest_rate(double rate)
{
    uint32_t nearest = oled_usual_rates[0];
    for (const uint32_t *usual = oled_usual_rates; *usual; usual++)
        nearest = ABS(*usual - rate) < ABS(nearest - rate) ? *usual : nearest;
    return nearest;
}

uint32_t oled_usual_rate(double rate)
{
    double nearest = oled_nearest_rate(rate);
    return oled_real_rate(ABS(rate - nearest) <= RATE_SLACK * nearest ? nearest : rate);
}
