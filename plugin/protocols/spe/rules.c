/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "protocols/spe/rules.h"

#define MAX_TEXT 255
#define TEXT_OUTPUT_REGISTER 95
#define BAUD_CLOCK 3000000

enum { NO_CARD, CARD_FAILED, RESERVED_REGISTER, ODD_RATE };

// clang-format off
const OledFault spe_faults[SPE_FAULT_COUNT] = {
    [NO_CARD] = {"no_card", "There is no memory card", OLED_WARNING, OLED_BAD_RESULT, 0,
        "Images and videos from the card do not show.",
        "Insert a card, and call media_init until it succeeds."},
    [CARD_FAILED] = {"card_failed", "Writing to the card failed", OLED_WARNING, OLED_BAD_RESULT, 0,
        "The card keeps its old contents.",
        "Check the card, and call media_init first."},
    [RESERVED_REGISTER] = {"reserved_register", "Poke to a register not meant for it", OLED_WARNING, OLED_BAD_VALUE, 0,
        "The module may misbehave until it is reset.",
        "Check the register's number, and whether it is a byte or a word."},
    [ODD_RATE] = {"odd_rate", "The index gives no usual baud rate", OLED_WARNING, OLED_BAD_VALUE, 0,
        "The host may not be able to follow it there.",
        "Send the index from the manual's table, and not the rate itself."},
};
static const OledField rate = {FIELD("rate", "Baud rate", OLED_UINT, 4)};

static const uint32_t usual_rates[] = {
    110, 300, 600, 1200, 2400, 4800, 9600, 14400, 19200, 31250, 38400, 56000, 57600, 115200,
    130435, 250000, 272727, 333333, 428571, 600000, 750000, 1000000, 1500000, 3000000, 0};

typedef struct { uint16_t first, last; } Span;
static const Span open_bytes[] = {{138, 138}, {140, 147}, {153, 154}, {156, 156}, {0, 0}};
static const Span open_words[] = {{83, 83}, {86, 91}, {104, 105}, {112, 118}, {121, 121}, {129, 383}, {0, 0}};
// clang-format on

const OledField *const spe_derived[] = {&rate, NULL};

/* The usual rate that is within 1%, or 0. */
static uint32_t usual_rate(uint32_t baud)
{
    const uint32_t *usual = usual_rates;
    while (*usual && ABS((int)*usual - (int)baud) * 100 > (int)*usual)
        usual++;
    return *usual;
}

uint32_t spe_new_rate(const OledMessage *request)
{
    if (spe_id(request) != SPE_SETBAUD_WAIT)
        return 0;
    uint32_t baud = BAUD_CLOCK / (oled_value(request, spe_field.baud_index) + 1);
    return usual_rate(baud) ? usual_rate(baud) : baud;
}

int64_t spe_work_time(const OledMessage *request)
{
    return spe_id(request) == SPE_BEEP ? oled_value(request, spe_field.duration) * OLED_MS : 0;
}

/* The byte registers and the word registers are taken to be the same memory. */
static bool redirects_text(const OledMessage *request)
{
    uint32_t number = oled_value(request, spe_field.register_number);
    return (spe_id(request) == SPE_POKE_W ? number : number / 2) == TEXT_OUTPUT_REGISTER;
}

const char *spe_writes_card(const OledMessage *request)
{
    int id = spe_id(request);
    bool counts = id == SPE_BLIT_COM_TO_DISPLAY || id == SPE_GFX_POLYGON || id == SPE_GFX_POLYLINE;
    if ((id == SPE_POKE_W || id == SPE_POKE_B) && redirects_text(request))
        return "a poke of word register 95, which can send printed text to the card";
    if ((id == SPE_PUTSTR && request->data[request->len - 1]) ||
        (counts && !oled_message_is_valid(request)))
        return "a command of impossible size, after which the device may take anything for a "
               "command";
    return NULL;
}

static void check_poke(OledMessage *message, const Span *open)
{
    uint32_t number = oled_value(message, spe_field.register_number);
    while (open->last && (number < open->first || number > open->last))
        open++;
    if (!open->last && oled_message_is_valid(message))
        oled_add_fault(message, &spe_faults[RESERVED_REGISTER],
                       "Register %u is not one that a host may poke", number);
}

static void check_command(const SpeState *state, OledMessage *message)
{
    const OledFault *out_of_range = &oled_faults[OLED_FAULT_RANGE];
    int id = spe_id(message);
    if (id == SPE_GFX_SET || id == SPE_TXT_SET) {
        int setting = spe_setting_of(message);
        if (setting >= 0 && !spe_setting_takes(setting, spe_last_word(message)))
            oled_add_fault(message, out_of_range, "This function does not take the value %u",
                           spe_last_word(message));
    } else if (id == SPE_PUTSTR && oled_arg(message, spe_field.text).size - 1 > MAX_TEXT) {
        oled_add_fault(message, out_of_range, "text has %u characters; the most is %d",
                       oled_arg(message, spe_field.text).size - 1, MAX_TEXT);
    } else if (id == SPE_POKE_B || id == SPE_POKE_W) {
        check_poke(message, id == SPE_POKE_B ? open_bytes : open_words);
    } else if (id == SPE_SETBAUD_WAIT) {
        uint32_t baud = spe_new_rate(message);
        oled_add_value(message, &rate, baud);
        if (!usual_rate(baud))
            oled_add_fault(message, &spe_faults[ODD_RATE],
                           "This index gives %u baud, which is not a usual rate", baud);
    } else if (state->no_card && id >= SPE_MEDIA_READ_BYTE && id <= SPE_MEDIA_VIDEO_FRAME) {
        oled_add_fault(message, &spe_faults[NO_CARD], "The last media_init found no card");
    }
}

static void check_reply(SpeState *state, OledMessage *reply, const OledMessage *request)
{
    bool failed = spe_id(reply) == SPE_STATUS && !oled_value(reply, spe_field.status);
    if (spe_id(request) == SPE_SYNC && spe_id(reply) == SPE_NAK) {
        oled_drop_notes(reply); /* it is what the host hopes for */
    } else if (spe_id(request) == SPE_MEDIA_INIT) {
        state->no_card = failed;
        if (failed)
            oled_add_fault(reply, &spe_faults[NO_CARD], "media_init found no card");
    } else if (failed) {
        reply->flags |= OLED_REFUSES;
        oled_add_fault(reply, &spe_faults[CARD_FAILED], "%s in frame %u failed",
                       request->spec->name, request->frame);
    } else if (spe_id(request) == SPE_PEEK_B && spe_id(reply) == SPE_VALUE &&
               oled_value(request, spe_field.register_number) == SPE_WIDTH_REGISTER) {
        uint32_t width = oled_value(reply, spe_field.value) + 1;
        state->type =
            width == SPE_UOLED_96 || width == SPE_UOLED_160 ? (uint16_t)width : state->type;
    }
}

static void learn_type(OledExchange *exchange, SpeState *state, const OledMessage *message)
{
    if (!state->has_read_setting) {
        const char *setting = oled_context_get(oled_exchange_context(exchange), "spe.model");
        state->type = spe_parse_type(setting, strlen(setting));
        state->has_read_setting = true;
    }
    OledArg name;
    if (message->dir == OLED_DISPLAY && oled_message_find(message, spe_field.model, &name)) {
        uint16_t type = spe_parse_type((const char *)name.data, name.size);
        state->type = type ? type : state->type;
    }
}

void spe_observe(OledExchange *exchange, OledMessage *message, const OledMessage *request)
{
    SpeState *state = oled_exchange_state(exchange);
    learn_type(exchange, state, message);
    if (message->dir == OLED_HOST) {
        state->due = message->spec->reply;
        check_command(state, message);
    } else if (request) {
        check_reply(state, message, request);
    }
    if (spe_id(message) == SPE_DATA_ALONE)
        state->loose_words--;
    else
        state->loose_words = spe_id(message) == SPE_ACK && !request ? 2 : 0;
    message->device_type = state->type;
}
