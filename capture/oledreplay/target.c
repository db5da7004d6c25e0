/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oledreplay/target.h"

#include "platform/platform.h"

#include <string.h>

#define LINGER (250 * OLED_MS)

static bool open_connection(Target *target, const OledProtocol *protocol, int signals,
                            GError **error)
{
    OledEndpoint endpoint =
        oled_cli_endpoint("--to", target->name + strlen("tcp://"), protocol->tcp_port);
    g_autofree char *host = endpoint.host;
    target->fd = oled_tcp_connect(host, endpoint.port, signals, error);
    return target->fd >= 0;
}

/* Captures are untrusted, their line settings too. */
static bool is_usable(OledLine line)
{
    return oled_real_rate(line.baud) && line.data_bits >= 5 && line.data_bits <= 8 && line.parity &&
           strchr("NEOMS", line.parity) && (line.stop_bits == 1 || line.stop_bits == 2);
}

bool target_open(Target *target, const Config *config, const OledProtocol *protocol, OledLine line,
                 int signals, GError **error)
{
    *target = (Target){
        config->target,
        -1,
        config->network,
        oled_port_settings(&config->port, is_usable(line) ? line : oled_default_line(protocol)),
        oled_cli_line((OledLine){0}, config->port.baud, config->port.format),
        NULL};
    if (target->network)
        return open_connection(target, protocol, signals, error);
    if (!is_usable(line) && !target->given.baud)
        oled_say(
            "the capture does not give the line's rate, so %u baud is assumed; --baud sets another",
            target->port.line.baud);
    target->serial = oled_port_open(target->name, &target->port, error);
    if (!target->serial)
        return false;
    target->fd = oled_port_fd(target->serial);
    oled_port_discard_input(target->serial); /* it answers nothing of ours */
    return true;
}

void target_close(Target *target)
{
    if (target->fd < 0)
        return;
    if (!target->network) {
        oled_port_close(target->serial);
        return;
    }
    /* Closing with callbacks unread would reset the connection and could lose our last bytes. */
    uint8_t unread[4096];
    OledWait state = {target->fd, OLED_READABLE, 0};
    oled_tcp_end_writing(target->fd);
    for (int64_t end = oled_now() + LINGER; oled_now() < end && oled_poll_until(&state, 1, end);)
        if (oled_read(target->fd, unread, sizeof unread) <= 0)
            break;
    oled_close(target->fd);
}

gssize target_write(const Target *target, const uint8_t *data, size_t len)
{
    return target->network ? oled_write(target->fd, data, len)
                           : oled_port_write(target->serial, data, len);
}

void target_end_write(const Target *target)
{
    if (!target->network)
        oled_port_end_write(target->serial);
}

bool target_follow(Target *target, OledLine recorded, GError **error)
{
    OledLine *line = &target->port.line;
    if (target->network || !is_usable(recorded))
        return true;
    recorded = oled_line_overlay(recorded, target->given);
    if (oled_line_equal(recorded, *line))
        return true;
    *line = recorded;
    return oled_port_set_line(target->serial, recorded, error);
}

bool target_set_rate(Target *target, uint32_t baud, GError **error)
{
    target->given.baud = baud;
    return target_follow(target, target->port.line, error);
}
