/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "telnet.h"

enum { SE = 240, BREAK = 243, SB = 250, WILL = 251, DO = 253, IAC = 255 };
enum { BINARY = 0, ECHO = 1, SUPPRESS_GO_AHEAD = 3, COM_PORT = 44 };
/* RFC 2217's commands. The server's answers are 100 more. */
enum { SET_RATE = 1, SET_SIZE, SET_PARITY, SET_STOP, SET_CONTROL, LINE_STATE, MODEM_STATE };
#define ANSWER 100
enum { BREAK_ON = 5, DTR_ON = 8, DTR_OFF, RTS_ON = 11, RTS_OFF };

enum { IN_DATA, AFTER_IAC, BEFORE_OPTION, IN_OPTION, IN_OPTION_AFTER_IAC };

bool telnet_is_announced(tvbuff_t *tvb, bool first)
{
    unsigned len = tvb_captured_length(tvb);
    const uint8_t *data = tvb_get_ptr(tvb, 0, (int)len);
    if (len < 3 || data[0] != IAC)
        return false;
    if (data[1] == SB)
        return data[2] == COM_PORT && len >= 6 && data[len - 2] == IAC && data[len - 1] == SE;
    bool offer = (data[1] == WILL || data[1] == DO) &&
                 (len == 3 || (len >= 6 && data[3] == IAC && data[4] >= SB));
    bool usual = data[2] == BINARY || data[2] == ECHO || data[2] == SUPPRESS_GO_AHEAD;
    return offer && (data[2] == COM_PORT || (usual && first));
}

static void set_line(Telnet *telnet, const uint8_t *option, unsigned len)
{
    OledLine *line = &telnet->line;
    unsigned command = option[1] % ANSWER;
    unsigned value = option[2];
    if (!line->data_bits)
        *line = (OledLine){0, 8, 'N', 1};
    if (command == SET_RATE && len == 6 && (option[2] | option[3] | option[4] | option[5]))
        line->baud = oled_real_rate((uint32_t)option[2] << 24 | option[3] << 16 | option[4] << 8 |
                                    option[5]);
    else if (command == SET_SIZE && value >= 5 && value <= 8)
        line->data_bits = (uint8_t)value;
    else if (command == SET_PARITY && value >= 1 && value <= 5)
        line->parity = "NOEMS"[value - 1];
    else if (command == SET_STOP && value)
        line->stop_bits = value == 1 ? 1 : 2;
}

static void read_line_state(unsigned state, OledSteps *steps)
{
    uint8_t errors = (state & 8 ? OLED_ERROR_FRAMING : 0) | (state & 4 ? OLED_ERROR_PARITY : 0);
    if (state & 2)
        oled_steps_lost(steps, OLED_LOST_IN_PORT, 0);
    if (state & 16)
        oled_steps_event(steps, OLED_EVENT_BREAK, 0);
    else if (errors)
        oled_steps_event(steps, OLED_EVENT_LINE_ERROR, errors);
}

static uint8_t lines_after(uint8_t lines, unsigned command, unsigned value)
{
    if (command == MODEM_STATE + ANSWER)
        return (lines & (OLED_DTR | OLED_RTS)) | (value & 16 ? OLED_CTS : 0) |
               (value & 32 ? OLED_DSR : 0) | (value & 64 ? OLED_RI : 0) |
               (value & 128 ? OLED_DCD : 0);
    if (command == SET_CONTROL && (value == DTR_ON || value == DTR_OFF))
        return value == DTR_ON ? lines | OLED_DTR : lines & ~OLED_DTR;
    if (command == SET_CONTROL && (value == RTS_ON || value == RTS_OFF))
        return value == RTS_ON ? lines | OLED_RTS : lines & ~OLED_RTS;
    return lines;
}

static void read_option(Telnet *telnet, const uint8_t *option, unsigned len, OledSteps *steps)
{
    if (len < 3 || option[0] != COM_PORT)
        return;
    oled_steps_flush(steps);
    set_line(telnet, option, len);
    steps->next.line = telnet->line.baud ? telnet->line : (OledLine){0};
    uint8_t lines = lines_after(telnet->lines, option[1], option[2]);
    if (lines != telnet->lines)
        oled_steps_event(steps, OLED_EVENT_MODEM, lines);
    telnet->lines = lines;
    if (option[1] == SET_CONTROL && option[2] == BREAK_ON)
        oled_steps_event(steps, OLED_EVENT_BREAK, 0);
    if (option[1] == LINE_STATE + ANSWER)
        read_line_state(option[2], steps);
}

static uint8_t state_after_command(uint8_t command, int at, OledSteps *steps)
{
    if (command == IAC)
        oled_steps_bytes(steps, at, 1);
    if (command == BREAK)
        oled_steps_event(steps, OLED_EVENT_BREAK, 0);
    if (command == SB)
        return IN_OPTION;
    return command >= WILL && command != IAC ? BEFORE_OPTION : IN_DATA;
}

void telnet_read(Telnet *telnet, int offset, OledSteps *steps)
{
    int len = (int)tvb_captured_length(steps->tvb);
    const uint8_t *data = tvb_get_ptr(steps->tvb, 0, len);
    uint8_t *state = &telnet->sides[steps->next.dir].state;
    uint8_t *option = telnet->sides[steps->next.dir].option;
    uint8_t *option_len = &telnet->sides[steps->next.dir].len;
    steps->next.line = telnet->line.baud ? telnet->line : (OledLine){0};
    for (int at = offset; at < len; at++) {
        if (*state == IN_DATA && data[at] != IAC) {
            oled_steps_bytes(steps, at, 1);
        } else if (*state == IN_DATA) {
            *state = AFTER_IAC;
        } else if (*state == AFTER_IAC) {
            *state = state_after_command(data[at], at, steps);
            *option_len = 0;
        } else if (*state == IN_OPTION && data[at] == IAC) {
            *state = IN_OPTION_AFTER_IAC;
        } else if (*state == IN_OPTION || (*state == IN_OPTION_AFTER_IAC && data[at] == IAC)) {
            if (*option_len < sizeof telnet->sides->option)
                option[(*option_len)++] = data[at];
            *state = IN_OPTION;
        } else {
            read_option(telnet, option, *state == IN_OPTION_AFTER_IAC ? *option_len : 0, steps);
            *state = IN_DATA;
        }
    }
}
