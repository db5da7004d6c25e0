/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "protocols/tinkerforge/tinkerforge.h"

#include "core/text.h"

// clang-format off
#define U8(n, l)          {FIELD(n, l, OLED_UINT_LE, 1)}
#define FLAG(n, l)        {FIELD(n, l, OLED_BOOL, 1)}
#define CHOICE(n, l, ...) {FIELD(n, l, OLED_UINT_LE, 1), .names = NAMES(__VA_ARGS__)}
#define OWN(n, l, t, s)   {FIELD(n, l, t, s), .flags = OLED_FIELD_PER_UNIT | OLED_FIELD_PADDED}

/* Header, and the RS485 Extension's frame */
static const OledField uid         = {FIELD("uid", "UID", OLED_BASE58, 4)};
static const OledField length      = U8("length", "Length");
static const OledField function_id = U8("function_id", "Function id");
static const OledField options     = {FIELD("options", "Options", OLED_UINT_LE, 1), .flags = OLED_FIELD_HEX, .bits = BITS(
    {FIELD("sequence", "Sequence number", OLED_UINT_LE, 1), .mask = 0xF0},
    {FIELD("response_expected", "Response expected", OLED_BOOL, 1), .mask = TF_RESPONSE_EXPECTED})};
static const OledField flags       = {FIELD("flags", "Flags", OLED_UINT_LE, 1), .flags = OLED_FIELD_HEX, .bits = BITS(
    {FIELD("error_code", "Error code", OLED_UINT_LE, 1), .mask = 0xC0,
     .names = NAMES({0, "success"}, {1, "invalid_parameter"}, {2, "not_supported"}, {3, "unknown_error"})})};
static const OledField slave       = U8("modbus.address", "Modbus address");
static const OledField modbus_code = U8("modbus.function", "Modbus function");
static const OledField link_number = U8("modbus.sequence", "Modbus sequence number");
static const OledField crc         = {FIELD("modbus.crc", "Modbus CRC", OLED_UINT_LE, 2), .flags = OLED_FIELD_HEX};

#define END {.kind = OLED_PART_END}
const OledPart tinkerforge_header[]   = {ARG(uid), ARG(length), ARG(function_id), ARG(options), ARG(flags), END};
const OledPart tinkerforge_envelope[] = {ARG(slave), ARG(modbus_code), ARG(link_number), END};
const OledPart tinkerforge_trailer[]  = {ARG(crc), END};

const OledField tinkerforge_device_type = {FIELD("device_type", "Device type", OLED_UINT_LE, 2), .names = tinkerforge_identifiers};

/* Functions of every device, and of the daemon */
static const OledField own_uid      = {FIELD("identity.uid", "UID", OLED_TEXT, 8), .flags = OLED_FIELD_PER_UNIT | OLED_FIELD_PADDED, .brief = "uid"};
static const OledField parent       = OWN("connected_uid", "Connected to", OLED_TEXT, 8);
static const OledField port         = {FIELD("identity.position", "Position", OLED_CHAR, 1), .flags = OLED_FIELD_PER_UNIT | OLED_FIELD_PADDED, .brief = "position"};
static const OledField hardware     = {FIELD("hardware_version", "Hardware version", OLED_VERSION, 3), .flags = OLED_FIELD_PER_UNIT, .brief = "hardware"};
static const OledField firmware     = {FIELD("firmware_version", "Firmware version", OLED_VERSION, 3), .flags = OLED_FIELD_PER_UNIT, .brief = "firmware"};
static const OledField identifier   = {FIELD("device_identifier", "Device identifier", OLED_UINT_LE, 2), .names = tinkerforge_identifiers, .brief = "type"};
static const OledField enumeration  = CHOICE("enumeration_type", "Enumeration type", {0, "available"}, {1, "connected"}, {2, "disconnected"});
static const OledField server_nonce = OWN("server_nonce", "Server nonce", OLED_BYTES, TF_NONCE_SIZE);
static const OledField client_nonce = OWN("client_nonce", "Client nonce", OLED_BYTES, TF_NONCE_SIZE);
static const OledField digest       = OWN("digest", "Digest", OLED_BYTES, TF_DIGEST_SIZE);
static const OledField payload      = {FIELD("payload", "Payload", OLED_BYTES, 0)};
static const OledField reading      = {FIELD("payload", "Payload", OLED_BYTES, 0), .flags = OLED_FIELD_PER_UNIT};

#define IDENTITY            ARG(own_uid), ARG(parent), ARG(port), ARG(hardware), ARG(firmware), ARG(identifier)
#define CALL(id, n, ...)    .code = (id), MESSAGE(n, __VA_ARGS__)
#define BARE(id, n)         .code = (id), .name = (n), .layout = EMPTY
#define RETURNS(...)        .returns = LAYOUT(__VA_ARGS__)
#define DRAWS               .flags = OLED_CHANGES
#define FLASH               .flags = OLED_WRITES_FLASH

const OledSpec tinkerforge_common[TF_COMMON_COUNT] = {
    [TF_ENUMERATE]          = {BARE(254, "enumerate")},
    [TF_ENUMERATE_CALLBACK] = {CALL(253, "enumerate_callback", IDENTITY, ONE_OF(enumeration)), .flags = OLED_FROM_DISPLAY | OLED_UNSOLICITED | OLED_CHANGES},
    [TF_GET_IDENTITY]       = {BARE(255, "get_identity"), RETURNS(IDENTITY)},
    [TF_DISCONNECT_PROBE]   = {BARE(128, "disconnect_probe")},
    [TF_FORCED_ACK]         = {BARE(0,   "forced_ack"), .flags = OLED_FROM_DISPLAY | OLED_UNSOLICITED},
    [TF_GET_NONCE]          = {BARE(1,   "get_authentication_nonce"), RETURNS(ARG(server_nonce))},
    [TF_AUTHENTICATE]       = {CALL(2,   "authenticate", ARG(client_nonce), ARG(digest))},
    [TF_MODBUS_EMPTY]       = {BARE(0,   "modbus_empty"), .flags = OLED_UNSOLICITED},
    [TF_UNDECODED]          = {CALL(0,   "undecoded", REST(payload)), RETURNS(REST(reading))},
    [TF_UNKNOWN]            = {CALL(0,   "unknown", REST(payload)), RETURNS(REST(payload)), .flags = OLED_NOT_UNDERSTOOD | OLED_CHANGES},
};

/* OLED 128x64 and OLED 64x48 */
static const OledField data        = {FIELD("data", "Data", OLED_BYTES, 64)};
static const OledField column_from = U8("column_from", "First column"), column_to = U8("column_to", "Last column");
static const OledField row_from    = U8("row_from", "First row"), row_to = U8("row_to", "Last row");
static const OledField contrast    = U8("contrast", "Contrast"), line = U8("line", "Line");
static const OledField invert      = FLAG("invert", "Invert");
static const OledField position    = {FIELD("position", "Position", OLED_UINT_LE, 1), .brief = "pos"};
static const OledField text        = {FIELD("text", "Text", OLED_TEXT, 0), .flags = OLED_FIELD_PADDED, .charset = oled_cp437};

/* The firmware cuts a window to the screen and never refuses one. */
#define EDGE(f, hi) ARG_WITH(f, RANGE(0, hi), .tolerated = true)
#define FIRST_GENERATION(columns, rows, positions)                                                                  \
    {CALL(1, "write",                     ARG(data)), DRAWS},                                                       \
    {CALL(2, "new_window",                EDGE(column_from, (columns) - 1), EDGE(column_to, (columns) - 1),         \
                                          EDGE(row_from, (rows) - 1), EDGE(row_to, (rows) - 1)), DRAWS},            \
    {BARE(3, "clear_display"), DRAWS},                                                                              \
    {CALL(4, "set_display_configuration", ARG(contrast), ARG(invert)), DRAWS},                                      \
    {BARE(5, "get_display_configuration"), RETURNS(ARG(contrast), ARG(invert)), .flags = OLED_READS},               \
    {CALL(6, "write_line",                ARG_IN(line, 0, (rows) - 1), ARG_IN(position, 0, (positions) - 1),        \
                                          ARG_WITH(text, .size = (positions))), DRAWS}

static const OledSpec oled_128x64[] = {FIRST_GENERATION(128, 8, 26)};
static const OledSpec oled_64x48[]  = {FIRST_GENERATION(64, 6, 13)};

/* OLED 128x64 2.0 */
static const OledField x_start = U8("x_start", "First x"), y_start = U8("y_start", "First y");
static const OledField x_end = U8("x_end", "Last x"), y_end = U8("y_end", "Last y");
static const OledField pixels_length  = {FIELD("pixels_length", "Pixels in the stream", OLED_UINT_LE, 2), .brief = "length"};
static const OledField chunk_offset   = {FIELD("pixels_chunk_offset", "Offset of this chunk", OLED_UINT_LE, 2), .brief = "offset"};
static const OledField chunk_data     = {FIELD("pixels_chunk_data", "Pixels", OLED_BYTES, 0), .flags = OLED_FIELD_QUIET};
static const OledField automatic_draw = FLAG("automatic_draw", "Automatic draw");
static const OledField force_redraw   = FLAG("force_complete_redraw", "Force complete redraw");
static const OledField spacing        = U8("letter_spacing", "Letter spacing");

#define RECTANGLE     ARG_IN(x_start, 0, 127), ARG_IN(y_start, 0, 63), ARG_IN(x_end, 0, 127), ARG_IN(y_end, 0, 63)
#define CHUNK(bytes)  ARG(pixels_length), ARG(chunk_offset), ARG_WITH(chunk_data, .size = (bytes))
#define CONFIGURATION ARG(contrast), ARG(invert), ARG(automatic_draw)

static const OledSpec oled_128x64_v2[] = {
    {CALL(1,   "write_pixels_low_level",     RECTANGLE, CHUNK(56)), DRAWS},
    {CALL(2,   "read_pixels_low_level",      RECTANGLE), RETURNS(CHUNK(60)), .flags = OLED_READS},
    {BARE(3,   "clear_display"), DRAWS},
    {CALL(4,   "set_display_configuration",  CONFIGURATION), DRAWS},
    {BARE(5,   "get_display_configuration"), RETURNS(CONFIGURATION), .flags = OLED_READS},
    {CALL(6,   "write_line",                 ARG_IN(line, 0, 7), ARG_IN(position, 0, 21), ARG_WITH(text, .size = 22)), DRAWS},
    {CALL(7,   "draw_buffered_frame",        ARG(force_redraw)), DRAWS},
    {CALL(8,   "write_line_2",               ARG_IN(line, 0, 7), ARG_IN(position, 0, 25), ARG_IN(spacing, 0, 1), ARG_WITH(text, .size = 26)), DRAWS},
};

/* Bricklets with a co-processor, and the HATs */
static const OledField ack_errors     = OWN("error_count_ack_checksum", "ACK checksum errors", OLED_UINT_LE, 4);
static const OledField message_errors = OWN("error_count_message_checksum", "Message checksum errors", OLED_UINT_LE, 4);
static const OledField frame_errors   = OWN("error_count_frame", "Framing errors", OLED_UINT_LE, 4);
static const OledField overflows      = OWN("error_count_overflow", "Overflow errors", OLED_UINT_LE, 4);
static const OledField temperature    = OWN("temperature", "Temperature (°C)", OLED_INT16_LE, 2);
static const OledField stored_uid     = OWN("stored_uid", "Stored UID", OLED_BASE58, 4);
static const OledField pointer        = {FIELD("pointer", "Firmware pointer", OLED_UINT_LE, 4)};
static const OledField write_status   = U8("write_status", "Status");
static const OledField led            = CHOICE("config", "Status LED", {0, "off"}, {1, "on"}, {2, "heartbeat"}, {3, "status"});
static const OledField mode           = CHOICE("mode", "Bootloader mode", {0, "bootloader"}, {1, "firmware"}, {2, "bootloader_wait_for_reboot"},
                                               {3, "firmware_wait_for_reboot"}, {4, "firmware_wait_for_erase_and_reboot"});
static const OledField status         = CHOICE("status", "Status", {0, "ok"}, {1, "invalid_mode"}, {2, "no_change"},
                                               {3, "entry_function_not_present"}, {4, "device_identifier_incorrect"}, {5, "crc_mismatch"});

static const OledSpec coprocessor[] = {
    {BARE(234, "get_spitfp_error_count"),    RETURNS(ARG(ack_errors), ARG(message_errors), ARG(frame_errors), ARG(overflows))},
    {CALL(235, "set_bootloader_mode",        ONE_OF(mode)), RETURNS(ONE_OF(status)), FLASH},
    {BARE(236, "get_bootloader_mode"),       RETURNS(ONE_OF(mode))},
    {CALL(237, "set_write_firmware_pointer", ARG(pointer)), FLASH},
    {CALL(238, "write_firmware",             ARG(data)), RETURNS(ARG(write_status)), FLASH},
    {CALL(239, "set_status_led_config",      ONE_OF(led)), DRAWS},
    {BARE(240, "get_status_led_config"),     RETURNS(ONE_OF(led))},
    {BARE(242, "get_chip_temperature"),      RETURNS(ARG(temperature))},
    {BARE(243, "reset"), DRAWS},
    {CALL(248, "write_uid",                  ARG(stored_uid)), FLASH},
    {BARE(249, "read_uid"),                  RETURNS(ARG(stored_uid))},
};

/* Bricks */
static const OledField bricklet_port = {FIELD("port", "Bricklet port", OLED_CHAR, 1)};
static const OledField baudrate      = {FIELD("baudrate", "SPITFP baud rate", OLED_UINT_LE, 4)};
static const OledField least_rate    = {FIELD("minimum_dynamic_baudrate", "Minimum dynamic baud rate", OLED_UINT_LE, 4)};
static const OledField dynamic_rate  = FLAG("enable_dynamic_baudrate", "Dynamic baud rate");
static const OledField enabled       = FLAG("enabled", "Status LED enabled");
static const OledField timeouts      = OWN("timeout_count", "Send timeouts", OLED_UINT_LE, 4);
static const OledField tenths        = OWN("temperature_tenths", "Temperature (0.1 °C)", OLED_INT16_LE, 2);
static const OledField generation    = U8("protocol_version", "Protocol version");
static const OledField plugin_offset = U8("offset", "Offset, in chunks");
static const OledField plugin_chunk  = {FIELD("chunk", "Chunk of the plugin", OLED_BYTES, 32)};
static const OledField name          = {FIELD("name", "Name", OLED_TEXT, 40), .flags = OLED_FIELD_PADDED};
static const OledField method        = CHOICE("communication_method", "Communication method", {0, "none"}, {1, "usb"}, {2, "spi_stack"},
                                              {3, "chibi"}, {4, "rs485"}, {5, "wifi"}, {6, "ethernet"}, {7, "wifi_v2"});

static const OledSpec brick[] = {
    {CALL(231, "set_spitfp_baudrate_config",  ARG(dynamic_rate), ARG(least_rate))},
    {BARE(232, "get_spitfp_baudrate_config"), RETURNS(ARG(dynamic_rate), ARG(least_rate))},
    {CALL(233, "get_send_timeout_count",      ONE_OF(method)), RETURNS(ARG(timeouts))},
    {CALL(234, "set_spitfp_baudrate",         ARG(bricklet_port), ARG(baudrate))},
    {CALL(235, "get_spitfp_baudrate",         ARG(bricklet_port)), RETURNS(ARG(baudrate))},
    {CALL(237, "get_spitfp_error_count",      ARG(bricklet_port)), RETURNS(ARG(ack_errors), ARG(message_errors), ARG(frame_errors), ARG(overflows))},
    {BARE(238, "enable_status_led")},
    {BARE(239, "disable_status_led")},
    {BARE(240, "is_status_led_enabled"),      RETURNS(ARG(enabled))},
    {CALL(241, "get_protocol1_bricklet_name", ARG(bricklet_port)), RETURNS(ARG(generation), ARG(firmware), ARG(name))},
    {BARE(242, "get_chip_temperature"),       RETURNS(ARG(tenths))},
    {BARE(243, "reset")},
    {CALL(246, "write_bricklet_plugin",       ARG(bricklet_port), ARG(plugin_offset), ARG(plugin_chunk)), FLASH},
    {CALL(247, "read_bricklet_plugin",        ARG(bricklet_port), ARG(plugin_offset)), RETURNS(ARG(plugin_chunk))},
};

enum { COPROCESSOR_TABLE = 4, BRICK_TABLE };
const OledTable tinkerforge_tables[] = {
    TABLE(tinkerforge_common), TABLE(oled_128x64), TABLE(oled_64x48), TABLE(oled_128x64_v2), TABLE(coprocessor), TABLE(brick), {NULL, 0},
};

const TinkerforgeFields tinkerforge_field = {
    .automatic_draw = &automatic_draw, .client_nonce = &client_nonce, .column_from = &column_from,
    .column_to = &column_to, .config = &led, .contrast = &contrast, .device_identifier = &identifier,
    .digest = &digest, .enumeration_type = &enumeration, .invert = &invert, .letter_spacing = &spacing,
    .line = &line, .mode = &mode, .pixels_chunk_data = &chunk_data, .pixels_chunk_offset = &chunk_offset,
    .pixels_length = &pixels_length, .position = &position, .row_from = &row_from, .row_to = &row_to,
    .server_nonce = &server_nonce, .text = &text, .x_end = &x_end, .x_start = &x_start, .y_end = &y_end,
    .y_start = &y_start,
};
// clang-format on

static const OledTable *table_of(uint16_t type)
{
    switch (type) {
    case TF_OLED_128X64:
        return &tinkerforge_tables[1];
    case TF_OLED_64X48:
        return &tinkerforge_tables[2];
    case TF_OLED_128X64_V2:
        return &tinkerforge_tables[3];
    default:
        return NULL;
    }
}

bool tinkerforge_is_oled(uint16_t type)
{
    return table_of(type) != NULL;
}

static const OledSpec *find(const OledTable *table, uint8_t id)
{
    for (size_t i = 0; table && i < table->count; i++)
        if (table->specs[i].code == id)
            return &table->specs[i];
    return NULL;
}

const OledSpec *tinkerforge_function(uint16_t type, uint8_t id)
{
    const OledSpec *own = find(table_of(type), id);
    if (own)
        return own;
    if (tinkerforge_is_brick(type))
        return find(&tinkerforge_tables[BRICK_TABLE], id);
    return tinkerforge_has_coprocessor(type) ? find(&tinkerforge_tables[COPROCESSOR_TABLE], id)
                                             : NULL;
}
