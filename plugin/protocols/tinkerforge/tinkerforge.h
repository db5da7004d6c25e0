/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The Tinkerforge protocol, and the functions of its three OLED Bricklets. */
#pragma once

#include "framing/context.h"

/* The packet header. */
enum { TF_AT_UID = 0, TF_AT_LENGTH = 4, TF_AT_FUNCTION = 5, TF_AT_OPTIONS = 6, TF_AT_FLAGS = 7 };
#define TF_HEADER_SIZE 8
#define TF_MAX_PACKET 80
#define TF_SEQUENCE_SHIFT 4
#define TF_RESPONSE_EXPECTED 0x08
#define TF_ERROR_SHIFT 6
enum { TF_SUCCESS, TF_INVALID_PARAMETER, TF_NOT_SUPPORTED };

/* The RS485 Extension's frame around a packet. */
#define TF_MODBUS_FUNCTION 100
#define TF_MODBUS_HEAD 3
#define TF_MODBUS_CRC 2

#define TF_UID_BROADCAST 0
#define TF_UID_DAEMON 1
#define TF_NONCE_SIZE 4
#define TF_DIGEST_SIZE 20

/* Device identifiers. The last is ours: "known to be no OLED". */
enum { TF_OLED_128X64 = 263, TF_OLED_64X48 = 264, TF_OLED_128X64_V2 = 2112, TF_OTHER = 0xFFFF };

/* Rows of tinkerforge_common. */
enum {
    TF_ENUMERATE,
    TF_ENUMERATE_CALLBACK,
    TF_GET_IDENTITY,
    TF_DISCONNECT_PROBE,
    TF_FORCED_ACK,
    TF_GET_NONCE,
    TF_AUTHENTICATE,
    TF_MODBUS_EMPTY,
    TF_UNDECODED, /* a callback or own function of a device that is not known to be an OLED */
    TF_UNKNOWN,   /* a function that the OLED does not have */
    TF_COMMON_COUNT,
};

/* Function ids. */
enum {
    TF_WRITE = 1,
    TF_NEW_WINDOW = 2,
    TF_WRITE_PIXELS = 1, /* 2.0 */
    TF_READ_PIXELS = 2,  /* 2.0 */
    TF_CLEAR_DISPLAY = 3,
    TF_SET_CONFIGURATION = 4,
    TF_GET_CONFIGURATION = 5,
    TF_WRITE_LINE = 6,
    TF_DRAW_BUFFERED_FRAME = 7,
    TF_WRITE_LINE_2 = 8,
    TF_SET_BOOTLOADER_MODE = 235,
    TF_GET_BOOTLOADER_MODE = 236,
    TF_SET_STATUS_LED = 239,
    TF_GET_STATUS_LED = 240,
    TF_GET_TEMPERATURE = 242,
    TF_RESET = 243,
    TF_READ_UID = 249,
};

enum { TF_AVAILABLE, TF_CONNECTED, TF_DISCONNECTED }; /* enumeration types */

/* The fields that are read outside the table. */
typedef struct {
    const OledField *automatic_draw, *client_nonce, *column_from, *column_to, *config, *contrast,
        *device_identifier, *digest, *enumeration_type, *invert, *letter_spacing, *line, *mode,
        *pixels_chunk_data, *pixels_chunk_offset, *pixels_length, *position, *row_from, *row_to,
        *server_nonce, *text, *x_end, *x_start, *y_end, *y_start;
} TinkerforgeFields;

extern const TinkerforgeFields tinkerforge_field;
extern const OledProtocol tinkerforge_protocol;
extern const OledModel tinkerforge_model;
extern const OledBehaviour tinkerforge_behaviour;
extern const OledHostRules tinkerforge_host;

/* messages.c */

extern const OledSpec tinkerforge_common[TF_COMMON_COUNT];
extern const OledTable tinkerforge_tables[];
extern const OledPart tinkerforge_header[], tinkerforge_envelope[], tinkerforge_trailer[];
extern const OledField tinkerforge_device_type;
extern const OledName tinkerforge_identifiers[];

bool tinkerforge_is_oled(uint16_t type);
/* These two families each share some functions. */
bool tinkerforge_is_brick(uint16_t type);
bool tinkerforge_has_coprocessor(uint16_t type);
/* NULL unless it is an OLED's function or a shared one. */
const OledSpec *tinkerforge_function(uint16_t type, uint8_t id);

/* flash.c */

/* The function's name if it may store something for good, on a device that is no OLED; else NULL.
 */
const char *tinkerforge_writes_flash(const OledMessage *request);

/* packet.c */

static inline const uint8_t *tinkerforge_packet(const OledMessage *message)
{
    return message->data + message->header_at;
}

static inline unsigned tinkerforge_sequence(const uint8_t *packet)
{
    return packet[TF_AT_OPTIONS] >> TF_SEQUENCE_SHIFT;
}

uint32_t tinkerforge_uid(const uint8_t *packet);
bool tinkerforge_parse_uid(const char *text, uint32_t *uid);
uint16_t tinkerforge_crc(const uint8_t *data, size_t len);
void tinkerforge_digest(const char *secret, const uint8_t *server_nonce,
                        const uint8_t *client_nonce, uint8_t digest[TF_DIGEST_SIZE]);

typedef struct {
    uint32_t uid;
    uint8_t function;
    uint8_t options; /* the sequence number and "response expected" */
    uint8_t error;
} TinkerforgeHead;

/* Appends a packet. The layout may be NULL. */
void tinkerforge_build(TinkerforgeHead head, const OledPart *layout, const OledValue *values,
                       GByteArray *out);
/* The header of the reply to a request. */
TinkerforgeHead tinkerforge_reply_head(const OledMessage *request, uint8_t error);
/* Appends a simulated Bricklet's identity: a reply, or the enumerate callback, by the function. */
void tinkerforge_build_identity(TinkerforgeHead head, uint16_t type, GByteArray *out);
/* Appends a Modbus frame around a packet. */
void tinkerforge_build_modbus(uint8_t address, uint8_t sequence, const uint8_t *packet,
                              GByteArray *out);

/* devices.c: which type each UID has */

/* The most UIDs whose type is remembered. */
#define TF_MAX_DEVICES 65536

typedef enum { TF_TYPE_UNKNOWN, TF_TYPE_GUESSED, TF_TYPE_CERTAIN } TinkerforgeCertainty;

TinkerforgeCertainty tinkerforge_type_of(OledContext *context, uint32_t uid, uint16_t *type);
/* False if there is no room. */
bool tinkerforge_learn(OledContext *context, uint32_t uid, uint16_t type,
                       TinkerforgeCertainty certainty);
/* Gives one context all that another knows. */
void tinkerforge_copy_types(OledContext *from, OledContext *to);
/* Sets the type of every UID that has none of its own. */
void tinkerforge_set_fallback(OledContext *context, uint16_t type);
/* The OLED type that a request suggests, given the earlier guess (0 for none); 0 if none does. */
uint16_t tinkerforge_guess(const uint8_t *packet, uint16_t earlier);
/* Reads a type as the "devices" setting spells it; 0 if it is none. */
uint16_t tinkerforge_parse_type(const char *text);
char *tinkerforge_check_devices(const char *setting);
