/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledreplay/device.h"

#include "common/echo.h"
#include "common/writer.h"
#include "oledreplay/target.h"
#include "platform/platform.h"

#include <errno.h>

#define STALL (10 * OLED_SECOND)        /* how long the target may take no bytes at all */
#define FOR_A_PERSON (60 * OLED_SECOND) /* how long a reply may wait for the joystick */
#define FLUSH_PERIOD (200 * OLED_MS)

struct Device {
    const Config *config;
    const OledProtocol *protocol;
    Target target;
    int signals;
    bool interrupted;
    OledEcho echo;
    int64_t line_free_at;
    uint32_t new_rate; /* that the last bytes sent have asked for */

    OledDecoder *decoder;
    uint32_t chunks;
    uint64_t messages;
    GHashTable *exchanges; /* by index */
    Exchange asked;        /* by the last bytes sent; its device is NULL if nothing was */

    OledWriter *writer;
    OledRecord record;
    int64_t flush_at;
};

static int64_t time_allowed(const Device *device, const OledMessage *request)
{
    if (device->config->timeout)
        return device->config->timeout;
    if (request->spec->flags & OLED_ON_USER)
        return FOR_A_PERSON;
    uint32_t reply_len = request->spec->reply ? oled_layout_size(request->spec->reply->layout) : 0;
    return oled_work_time(device->protocol, request) +
           oled_line_time(device->target.port.line, reply_len);
}

static void on_message(const OledMessage *message, void *user)
{
    Device *device = user;
    if (message->wire == OLED_HOST) {
        device->new_rate = oled_answering_rate(device->protocol, message);
        bool asks = message->flags & (OLED_AWAITS_REPLY | OLED_MAY_GET_REPLY);
        device->asked =
            asks ? (Exchange){device, message->index, .allowed = time_allowed(device, message)}
                 : (Exchange){0};
        return;
    }
    device->messages += message->spec && message->dir == OLED_DISPLAY;
    Exchange *exchange = g_hash_table_lookup(device->exchanges, GUINT_TO_POINTER(message->peer));
    if (exchange && message->peer != OLED_NONE) {
        exchange->reply = oled_message_copy(message);
        device->line_free_at = 0; /* whatever the rate says, the request has arrived */
    }
}

static void write_record(Device *device)
{
    device->record.time = oled_wall_time();
    oled_writer_record(device->writer, &device->record, false);
    device->flush_at = MIN(device->flush_at, oled_now() + FLUSH_PERIOD);
}

void device_record(Device *device, const OledTransaction *transaction)
{
    if (!device->writer)
        return;
    g_autoptr(GByteArray) payload = g_byte_array_new();
    oled_transaction_store(transaction, payload, &device->record);
    write_record(device);
}

static void take(Device *device, OledDir dir, const uint8_t *data, size_t len)
{
    OledChunk chunk = {data, len, dir, ++device->chunks, oled_now()};
    if (device->writer && len) {
        OledRecord *record = &device->record;
        record->line = device->target.network ? (OledLine){0} : device->target.port.line;
        record->dir = dir;
        record->data = data;
        record->len = len;
        write_record(device);
    }
    oled_decoder_feed(device->decoder, &chunk);
}

static Device *new_device(const Config *config, const OledProtocol *protocol, int signals)
{
    bool network = config->network && protocol->tcp_port;
    Device *device = g_new(Device, 1);
    *device = (Device){
        .config = config,
        .protocol = protocol,
        .target.fd = -1,
        .signals = signals,
        .exchanges = g_hash_table_new(NULL, NULL),
        .record.flags = OLED_RECORD_BOTH_WIRES | (network ? OLED_RECORD_NETWORK : 0) |
                        (config->simulated ? OLED_RECORD_SIMULATED : 0),
        .flush_at = OLED_NEVER,
    };
    g_strlcpy(device->record.channel.hint, protocol->name, OLED_HINT_SIZE);
    return device;
}

/* Frees the device unless all is ready. */
static Device *start_recording(Device *device, bool ready, GError **error)
{
    const Config *config = device->config;
    if (ready && config->record) {
        device->writer =
            oled_writer_open(config->record, config->force, OLED_LINKTYPE_NATIVE, error);
        ready = device->writer != NULL;
    }
    if (ready)
        return device;
    device_close(device, NULL);
    return NULL;
}

Device *device_open(const Config *config, const OledProtocol *protocol, OledContext *context,
                    OledLine line, int signals, GError **error)
{
    Device *device = new_device(config, protocol, signals);
    device->decoder = oled_decoder_new(
        protocol, context, oled_record_decoder_flags(&device->record) | OLED_DECODE_EXACT,
        on_message, device);
    return start_recording(
        device, target_open(&device->target, config, protocol, line, signals, error), error);
}

Device *device_open_silent(const Config *config, const OledProtocol *protocol, int signals,
                           GError **error)
{
    return start_recording(new_device(config, protocol, signals), true, error);
}

bool device_close(Device *device, GError **error)
{
    target_close(&device->target);
    bool written = !device->writer || oled_writer_close(device->writer, error);
    g_clear_pointer(&device->decoder, oled_decoder_free);
    oled_echo_clear(&device->echo);
    g_hash_table_unref(device->exchanges);
    g_free(device);
    return written;
}

bool device_set_line(Device *device, OledLine recorded, GError **error)
{
    return target_follow(&device->target, recorded, error);
}

static bool lost(const Device *device, int cause, GError **error)
{
    if (device->target.network && (cause == 0 || cause == EPIPE || cause == ECONNRESET))
        return oled_fail(error, "%s closed the connection", device->target.name);
    return oled_fail(error, "lost %s: %s", device->target.name,
                     cause ? g_strerror(cause) : "it hung up");
}

static bool receive(Device *device, GError **error)
{
    uint8_t data[4096];
    gssize len = oled_read(device->target.fd, data, sizeof data);
    if (len <= 0)
        return (len < 0 && (errno == EAGAIN || errno == EINTR)) ||
               lost(device, len ? errno : 0, error);
    size_t echo = oled_echo_strip(&device->echo, data, (size_t)len);
    take(device, OLED_DISPLAY, data + echo, (size_t)len - echo);
    return true;
}

static bool await(Device *device, short events, int64_t deadline, int other, GError **error)
{
    OledWait fds[] = {{device->target.fd, events, 0},
                      {device->signals, OLED_READABLE, 0},
                      {other, OLED_READABLE, 0}};
    if (oled_now() >= device->flush_at) {
        device->flush_at = OLED_NEVER;
        if (!oled_writer_flush(device->writer, error))
            return false;
    }
    oled_poll_until(fds, G_N_ELEMENTS(fds), MIN(deadline, device->flush_at));
    if (fds[1].revents && oled_take_signal(device->signals)) {
        if (device->interrupted)
            return oled_fail(
                error,
                "interrupted twice; the device may be left waiting for the rest of a message");
        device->interrupted = true;
    }
    return !(fds[0].revents & ~OLED_WRITABLE) || receive(device, error);
}

bool device_listen(Device *device, int64_t deadline, int other, GError **error)
{
    return await(device, OLED_READABLE, deadline, other, error);
}

int64_t device_sent_by(const Device *device)
{
    int64_t now = oled_now();
    return MAX(device->line_free_at, now);
}

bool device_send(Device *device, const uint8_t *data, size_t len, GError **error)
{
    OledLine line = device->target.port.line;
    /* A driver makes room only when most of its buffer has gone out. */
    int64_t patience = STALL + oled_line_time(line, 4096);
    device->asked = (Exchange){0};
    for (int64_t give_up = oled_now() + patience; len;) {
        gssize done = target_write(&device->target, data, len);
        if (done > 0) {
            if (device->config->strip_echo)
                oled_echo_sent(&device->echo, data, (size_t)done);
            if (!device->target.network || !device->protocol->tcp_port)
                device->line_free_at =
                    MIN(device_sent_by(device) + oled_line_time(line, (uint64_t)done),
                        oled_now() + oled_line_time(line, 1 << 17));
            take(device, OLED_HOST, data, (size_t)done);
            data += done;
            len -= (size_t)done;
            give_up = oled_now() + patience;
        } else if (errno != EAGAIN && errno != EINTR) {
            return lost(device, errno, error);
        } else if (oled_now() >= give_up) {
            return oled_fail(error, "%s has stopped taking bytes", device->target.name);
        } else if (!await(device, OLED_READABLE | OLED_WRITABLE, give_up, -1, error)) {
            return false;
        }
    }
    target_end_write(&device->target);
    uint32_t baud = device->new_rate;
    device->new_rate = 0;
    return !baud || target_set_rate(&device->target, baud, error);
}

Exchange *device_expect(Device *device)
{
    if (!device->asked.device)
        return NULL;
    Exchange *exchange = g_memdup2(&device->asked, sizeof *exchange);
    g_hash_table_insert(device->exchanges, GUINT_TO_POINTER(exchange->index), exchange);
    return exchange;
}

void exchange_free(Exchange *exchange)
{
    g_hash_table_remove(exchange->device->exchanges, GUINT_TO_POINTER(exchange->index));
    oled_message_clear(&exchange->reply);
    g_free(exchange);
}

Exchange *device_call(Device *device, const uint8_t *data, size_t len, GError **error)
{
    if (!device_send(device, data, len, error))
        return NULL;
    g_autoptr(Exchange) exchange = device_expect(device);
    int64_t deadline = device_sent_by(device) + (exchange ? exchange->allowed : 0);
    while (exchange && !exchange->reply.spec && !device->interrupted && oled_now() < deadline)
        if (!device_listen(device, deadline, -1, error))
            return NULL;
    if (exchange && exchange->reply.spec)
        return g_steal_pointer(&exchange);
    oled_fail(error, device->interrupted ? "interrupted" : "no reply");
    return NULL;
}

const char *device_not_ready(const Device *device)
{
    return device->protocol->not_ready
               ? device->protocol->not_ready(oled_decoder_exchange(device->decoder))
               : NULL;
}

uint64_t device_messages(const Device *device)
{
    return device->messages;
}

bool device_interrupted(const Device *device)
{
    return device->interrupted;
}
