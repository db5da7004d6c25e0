/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The SSD1306, SSD1309, SSD1315, SH1106 and SH1107 on I2C and SPI, after their datasheets. */
#pragma once

#include "framing/protocol.h"

/* OledMessage.device_type. It is 0 for another device on the bus. */
typedef enum {
    SSD1306 = 1,
    SSD1309,
    SSD1315,
    SH1106,
    SH1107,
    SSD1306_FOREIGN, /* a display with another kind of controller */
    SSD1306_ABSENT,  /* a display's address at which nothing answers */
} Ssd1306Type;

/* What a command sets. Each holds the last byte of that command. */
typedef enum {
    SSD1306_NO_REGISTER,
    SSD1306_MODE,
    SSD1306_START_LINE,
    SSD1306_CONTRAST,
    SSD1306_PUMP,
    SSD1306_REMAP,
    SSD1306_ALL_ON,
    SSD1306_INVERTED,
    SSD1306_MULTIPLEX,
    SSD1306_POWER,
    SSD1306_SCAN,
    SSD1306_OFFSET,
    SSD1306_COM_PINS,
    SSD1306_SCROLLING,
    SSD1306_FADE,
    SSD1306_ZOOM,
    SSD1306_LOCK,
    SSD1306_REGISTERS,
} Ssd1306Register;

enum {
    SSD1306_SET_LOW_COLUMN,
    SSD1306_SET_HIGH_COLUMN,
    SSD1306_SET_ADDRESSING_MODE,
    SSD1306_SET_SH1107_MODE,
    SSD1306_SET_COLUMN_WINDOW,
    SSD1306_SET_PAGE_WINDOW,
    SSD1306_SET_FADE,
    SSD1306_SET_UP_SCROLL,
    SSD1306_SET_UP_LONG_SCROLL,
    SSD1306_SET_UP_DIAGONAL,
    SSD1306_SET_UP_LONG_DIAGONAL,
    SSD1306_SHIFT_COLUMN,
    SSD1306_SHIFT_LONG_COLUMN,
    SSD1306_STOP_SCROLL,
    SSD1306_START_SCROLL,
    SSD1306_SET_PUMP_VOLTAGE,
    SSD1306_SET_START_LINE,
    SSD1306_SET_CONTRAST,
    SSD1306_SET_CHARGE_PUMP,
    SSD1306_SET_SEGMENT_REMAP,
    SSD1306_SET_SCROLL_AREA,
    SSD1306_SHOW_RAM,
    SSD1306_LIGHT_ALL,
    SSD1306_SET_INVERSION,
    SSD1306_SET_MULTIPLEX,
    SSD1306_SET_SH1106_MULTIPLEX,
    SSD1306_SET_SH1107_MULTIPLEX,
    SSD1306_SET_REFERENCE,
    SSD1306_SET_CONVERTER,
    SSD1306_DISPLAY_OFF,
    SSD1306_DISPLAY_ON,
    SSD1306_SET_PAGE,
    SSD1306_SET_SH1107_PAGE,
    SSD1306_SET_SCAN_DIRECTION,
    SSD1306_SET_OFFSET,
    SSD1306_SET_CLOCK,
    SSD1306_SET_ZOOM,
    SSD1306_SET_PRECHARGE,
    SSD1306_SET_COM_PINS,
    SSD1306_SET_VCOMH,
    SSD1306_SET_GPIO,
    SSD1306_SET_SH1107_START_LINE,
    SSD1306_BEGIN_MODIFY,
    SSD1306_NOP,
    SSD1306_END_MODIFY,
    SSD1306_SET_LOCK,
    SSD1306_COMMAND_COUNT,

    SSD1306_UNKNOWN = SSD1306_COMMAND_COUNT,
    SSD1306_WRITE_DATA,
    SSD1306_READ_DATA,
    SSD1306_READ_STATUS,
    SSD1306_RESET,
    SSD1306_PROBE,
    SSD1306_WRITE,
    SSD1306_READ,
    SSD1306_MESSAGE_COUNT,
};

#define SSD1306_ADDRESS 0x3C /* and the next */
#define SSD1306_DISPLAYS 3   /* at those two, and on SPI */
#define SSD1306_LONGEST_COMMAND 8

extern const OledSpec ssd1306_messages[SSD1306_MESSAGE_COUNT];
extern const OledField ssd1306_controller, ssd1306_reason, ssd1306_named, ssd1306_panel,
    ssd1306_rotation, ssd1306_at_page, ssd1306_at_column, ssd1306_answered;

/* The row of a controller's command; SSD1306_UNKNOWN if it has none with that opcode. */
unsigned ssd1306_command(Ssd1306Type controller, uint8_t byte);
/* The same for the first controller that has one. */
unsigned ssd1306_any_command(uint8_t byte);

static inline unsigned ssd1306_row(const OledMessage *message)
{
    return (unsigned)(message->spec - ssd1306_messages);
}

static inline uint32_t ssd1306_size(unsigned row)
{
    return oled_layout_size(ssd1306_messages[row].layout);
}

static inline bool ssd1306_is_sino_wealth(unsigned controller)
{
    return controller == SH1106 || controller == SH1107;
}

/* Which of SSD1306_DISPLAYS a device is. On SPI its address is 0. */
static inline unsigned ssd1306_slot(uint32_t device)
{
    return device ? device & 1 : 2;
}
