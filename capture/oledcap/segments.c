/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledcap/segments.h"

#include <pcap/dlt.h>
#include <string.h>

#define TCP_PROTOCOL 6

/* Beyond this many open connections, the one quiet for longest is forgotten. */
#define MAX_CONNECTIONS 256
#define TCP_SYN 0x02

typedef struct {
    uint8_t addresses[2][16]; /* the client's, then the server's */
    uint16_t client_port;
} Key;

typedef struct {
    Key key;
    uint32_t last_frame; /* 0 if the slot is free */
    uint32_t next[2];
    bool started[2];
} Connection;

struct Segments {
    Printer *printer;
    int linktype;
    uint16_t port;
    const OledProtocol *protocol;
    Connection connections[MAX_CONNECTIONS];
};

typedef struct {
    const uint8_t *source, *destination;
    size_t address_len;
    const uint8_t *tcp;
    size_t len;
} Datagram;

Segments *segments_new(const Config *config, int linktype, Printer *printer)
{
    Segments *segments = g_new0(Segments, 1);
    segments->printer = printer;
    segments->linktype = linktype;
    segments->protocol = config->protocol;
    for (unsigned i = 0; !segments->protocol && oled_protocols[i]; i++)
        if (oled_protocols[i]->tcp_port &&
            (!config->tcp_port || config->tcp_port == oled_protocols[i]->tcp_port))
            segments->protocol = oled_protocols[i];
    segments->port =
        config->tcp_port || !segments->protocol ? config->tcp_port : segments->protocol->tcp_port;
    return segments;
}

void segments_free(Segments *segments)
{
    g_free(segments);
}

static uint32_t be16(const uint8_t *at)
{
    return (uint32_t)(at[0] << 8 | at[1]);
}

static size_t link_header_len(int linktype)
{
    switch (linktype) {
    case DLT_EN10MB:
        return 14;
    case DLT_LINUX_SLL:
        return 16;
    case DLT_LINUX_SLL2:
        return 20;
    default:
        return 0;
    }
}

/* The capture filter has already seen to it that this is TCP. */
static bool open_datagram(const uint8_t *ip, size_t len, Datagram *datagram)
{
    if (len < 40)
        return false;
    bool v4 = ip[0] >> 4 == 4;
    size_t header = v4 ? (size_t)(ip[0] & 0x0F) * 4 : 40;
    size_t total = v4 ? be16(ip + 2) : 40 + be16(ip + 4);
    total = total ? MIN(total, len) : len; /* 0 with segmentation offload */
    if (ip[v4 ? 9 : 6] != TCP_PROTOCOL || total < header + 20)
        return false;
    *datagram = (Datagram){ip + (v4 ? 12 : 8), ip + (v4 ? 16 : 24), v4 ? 4 : 16, ip + header,
                           total - header};
    return true;
}

static Connection *find_connection(Segments *segments, const Key *key, bool fresh)
{
    Connection *chosen = segments->connections;
    for (Connection *at = segments->connections; at < segments->connections + MAX_CONNECTIONS;
         at++) {
        if (at->last_frame &&
            memcmp(at->key.addresses, key->addresses, sizeof key->addresses) == 0 &&
            at->key.client_port == key->client_port) {
            if (!fresh)
                return at;
            chosen = at;
            break;
        }
        if (at->last_frame < chosen->last_frame)
            chosen = at;
    }
    printer_forget(segments->printer, (uint32_t)(chosen - segments->connections));
    *chosen = (Connection){.key = *key};
    return chosen;
}

static void follow(Segments *segments, Connection *connection, uint32_t seq, OledRecord record)
{
    int32_t shift =
        connection->started[record.dir] ? (int32_t)(seq - connection->next[record.dir]) : 0;
    if (shift + (int64_t)record.len <= 0)
        return;
    connection->started[record.dir] = true;
    connection->next[record.dir] = seq + (uint32_t)record.len;
    if (shift > 0) {
        OledRecord gap = record;
        uint8_t count[8];
        oled_record_set_lost(&gap, OLED_LOST_IN_CAPTURE, (uint64_t)shift, count);
        printer_record(segments->printer, &gap);
    } else {
        record.data += -(int64_t)shift;
        record.len -= (size_t) - (int64_t)shift;
    }
    printer_record(segments->printer, &record);
}

void segments_feed(Segments *segments, int64_t time, uint32_t frame, const uint8_t *data,
                   size_t len)
{
    size_t skip = link_header_len(segments->linktype);
    Datagram datagram;
    if (len < skip || !open_datagram(data + skip, len - skip, &datagram))
        return;
    const uint8_t *tcp = datagram.tcp;
    size_t header = (size_t)(tcp[12] >> 4) * 4;
    bool from_client = be16(tcp + 2) == segments->port;
    bool opens = from_client && (tcp[13] & TCP_SYN);
    if ((!from_client && be16(tcp) != segments->port) || header < 20 ||
        (header >= datagram.len && !opens))
        return;

    Key key = {.client_port = (uint16_t)be16(from_client ? tcp : tcp + 2)};
    memcpy(key.addresses[!from_client], datagram.source, datagram.address_len);
    memcpy(key.addresses[from_client], datagram.destination, datagram.address_len);
    Connection *connection = find_connection(segments, &key, opens);
    connection->last_frame = frame;
    if (opens)
        return;
    OledRecord record = {
        .channel.number = (uint32_t)(connection - segments->connections),
        .dir = from_client ? OLED_HOST : OLED_DISPLAY,
        .flags = OLED_RECORD_BOTH_WIRES | OLED_RECORD_NETWORK,
        .data = tcp + header,
        .len = datagram.len - header,
        .time = time,
        .frame = frame,
    };
    g_strlcpy(record.channel.hint, segments->protocol ? segments->protocol->name : "",
              OLED_HINT_SIZE);
    follow(segments, connection, be16(tcp + 4) << 16 | be16(tcp + 6), record);
}
