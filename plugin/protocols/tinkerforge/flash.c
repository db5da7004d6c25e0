/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The functions of a stack's other devices that write flash or an EEPROM. The same id means
 * different things on different devices, so each row says whose it is. Ids and lengths are those of
 * the vendor's bindings 2.1.35. */
#include "protocols/tinkerforge/tinkerforge.h"

enum { MASTER = 13, IMU = 16, IMU_V2 = 18 };
/* In place of a type. A device with a co-processor is any later Bricklet, or a HAT. */
enum { ANY_BRICK = 1, COPROCESSOR };

/* In place of a length of 0 under a low id: any getter of any device looks like that. */
#define NO_SIGN 255

typedef struct {
    uint16_t whose;
    uint8_t id;
    uint8_t payload; /* its length */
    const char *name;
} Function;

// clang-format off
static const Function writing[] = {
    {COPROCESSOR, 235,  1, "set_bootloader_mode"},
    {COPROCESSOR, 237,  4, "set_write_firmware_pointer"},
    {COPROCESSOR, 238, 64, "write_firmware"},
    {COPROCESSOR, 248,  4, "write_uid"},
    {ANY_BRICK,   246, 34, "write_bricklet_plugin"},
    {IMU,          17, 21, "set_calibration"},
    {IMU_V2,       13, NO_SIGN, "save_calibration"},
    {MASTER,        3,  5, "set_extension_type"},
    {MASTER,        6,  1, "set_chibi_address"},
    {MASTER,        8,  1, "set_chibi_master_address"},
    {MASTER,       10,  2, "set_chibi_slave_address"},
    {MASTER,       14,  1, "set_chibi_frequency"},
    {MASTER,       16,  1, "set_chibi_channel"},
    {MASTER,       19,  1, "set_rs485_address"},
    {MASTER,       21,  2, "set_rs485_slave_address"},
    {MASTER,       24,  6, "set_rs485_configuration"},
    {MASTER,       27, 47, "set_wifi_configuration"},
    {MASTER,       29, 59, "set_wifi_encryption"},
    {MASTER,       33, 35, "set_wifi_certificate"},
    {MASTER,       38,  1, "set_wifi_regulatory_domain"},
    {MASTER,       41, 64, "set_long_wifi_key"},
    {MASTER,       43, 16, "set_wifi_hostname"},
    {MASTER,       66, 15, "set_ethernet_configuration"},
    {MASTER,       69, 32, "set_ethernet_hostname"},
    {MASTER,       70,  6, "set_ethernet_mac_address"},
    {MASTER,       71,  3, "set_ethernet_websocket_configuration"},
    {MASTER,       73, 64, "set_ethernet_authentication_secret"},
    {MASTER,       75, 64, "set_wifi_authentication_secret"},
    {MASTER,       79,  0, "start_wifi2_bootloader"},
    {MASTER,       80, 61, "write_wifi2_serial_port"},
    {MASTER,       97,  0, "save_wifi2_configuration"},
    {MASTER,      111, 64, "set_bricklet_xmc_flash_config"},
    {MASTER,      112, 64, "set_bricklet_xmc_flash_data"},
};
// clang-format on

/* Firmware seldom checks a request's length, so a wrong one is no excuse. Where the type is unknown
 * the length is all there is to go by: low ids are too common to refuse them all. */
const char *tinkerforge_writes_flash(const OledMessage *request)
{
    uint16_t type = request->flags & OLED_GUESSED_TYPE ? 0 : request->device_type;
    uint8_t id = tinkerforge_packet(request)[TF_AT_FUNCTION];
    unsigned payload = tinkerforge_packet(request)[TF_AT_LENGTH] - TF_HEADER_SIZE;
    /* What is known for a Brick's by its id, but not by its length, may be another's. */
    bool odd = tinkerforge_is_brick(type) && payload != oled_layout_size(request->spec->layout);
    if (request->spec != &tinkerforge_common[TF_UNDECODED] && !odd)
        return NULL;
    bool unknown = !type || type == TF_OTHER;
    for (const Function *row = writing; row < writing + G_N_ELEMENTS(writing); row++)
        if (row->id == id && (row->whose <= COPROCESSOR || row->whose == type ||
                              (unknown && row->payload == payload)))
            return row->name;
    return NULL;
}
