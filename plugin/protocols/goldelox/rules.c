/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "protocols/goldelox/rules.h"

#include "screen/font.h"

#define MAX_TEXT 256
#define POWER_UP_TIME OLED_SECOND /* that the manual has the host keep quiet */
#define IDLE (400 * OLED_MS)
#define FRAME_TIME_MS 100 /* allowed for reading one frame of a video: our assumption */

enum { NO_AUTO_BAUD, CLOCKWISE, SCRIPT_ONLY, UNDEFINED_BITMAP, RESET };

// clang-format off
const OledFault goldelox_faults[GOLDELOX_FAULT_COUNT] = {
    [NO_AUTO_BAUD] = {"no_auto_baud", "Command before auto-baud", OLED_WARNING, OLED_BAD_SEQUENCE, 0,
        "A module that has just started ignores it.",
        "Wait a second after power-up, then send 55 and wait for its ACK."},
    [CLOCKWISE] = {"clockwise", "Triangle's vertices run clockwise", OLED_WARNING, OLED_BAD_VALUE, 0,
        "A solid triangle may be drawn wrongly.",
        "Swap two of the vertices."},
    [SCRIPT_ONLY] = {"script_only", "Script command sent over the line", OLED_WARNING, OLED_BAD_SEQUENCE, OLED_PER_COMMAND,
        "The module refuses it.",
        "Do this in the host, or put it in a script on the card."},
    [UNDEFINED_BITMAP] = {"undefined_bitmap", "Bitmap drawn before it was added", OLED_WARNING, OLED_BAD_SEQUENCE, 0,
        "The module draws whatever its memory holds.",
        "Send add_bitmap after each reset."},
    [RESET] = {"reset", "The module seems to have restarted", OLED_NOTE, OLED_BAD_SEQUENCE, 0,
        "The screen and the bitmaps are cleared.",
        "If the host did not mean that, look for a dip in the supply."},
};
// clang-format on

static const OledFault *const out_of_range = &oled_faults[OLED_FAULT_RANGE];

/* Manual 2.2.9. With y growing downwards, a positive cross product is clockwise. The manual
 * explains "anticlockwise" by a rule that some clockwise triangles meet too, and those pass. */
static void check_triangle(OledMessage *message)
{
    int x1 = (int)oled_value(message, goldelox_field.x1);
    int y1 = (int)oled_value(message, goldelox_field.y1);
    int x2 = (int)oled_value(message, goldelox_field.x2);
    int y2 = (int)oled_value(message, goldelox_field.y2);
    int x3 = (int)oled_value(message, goldelox_field.x3);
    int y3 = (int)oled_value(message, goldelox_field.y3);
    bool meets_rule = x2 < x1 && x3 > x2 && y2 > y1 && y3 > y1;
    if ((x2 - x1) * (y3 - y1) - (y2 - y1) * (x3 - x1) > 0 && !meets_rule)
        oled_add_fault(message, &goldelox_faults[CLOCKWISE], "The vertices must run anticlockwise");
}

/* The table has the smallest font's limits; larger fonts have fewer cells. */
static void check_cell(OledMessage *message, uint32_t number)
{
    number &= ~GOLDELOX_PROPORTIONAL;
    if (number == OLED_FONT_SMALL || number >= OLED_FONT_COUNT)
        return;
    uint32_t columns = GOLDELOX_SIZE / oled_font(number)->cell_width;
    uint32_t rows = GOLDELOX_SIZE / oled_font(number)->height;
    if (oled_value(message, goldelox_field.column) >= columns ||
        oled_value(message, goldelox_field.row) >= rows)
        oled_add_fault(message, out_of_range, "This font has columns 0 to %u and rows 0 to %u",
                       columns - 1, rows - 1);
}

static void check_text(OledMessage *message)
{
    uint32_t len = oled_arg(message, goldelox_field.text).size - 1;
    if (len > MAX_TEXT)
        oled_add_fault(message, out_of_range, "text has %u characters; the most is %d", len,
                       MAX_TEXT);
}

static void check_command(GoldeloxState *state, OledMessage *message)
{
    switch (message->spec - goldelox_messages) {
    case GOLDELOX_ADD_BITMAP:
        state->bitmaps |= 1U << (oled_value(message, goldelox_field.bitmap) % GOLDELOX_BITMAPS);
        break;
    case GOLDELOX_DRAW_BITMAP: {
        uint32_t bitmap = oled_value(message, goldelox_field.bitmap);
        if (state->from_start && bitmap < GOLDELOX_BITMAPS && !(state->bitmaps & (1U << bitmap)))
            oled_add_fault(message, &goldelox_faults[UNDEFINED_BITMAP],
                           "Bitmap %u has not been added", bitmap);
        break;
    }
    case GOLDELOX_RUN_OBJECT:
    case GOLDELOX_RUN_SCRIPT:
        state->bitmaps = UINT32_MAX; /* stored commands may add any */
        break;
    case GOLDELOX_DRAW_TRIANGLE:
        check_triangle(message);
        break;
    case GOLDELOX_SET_FONT:
        state->font = oled_value(message, goldelox_field.font);
        break;
    case GOLDELOX_PLACE_CHARACTER:
        check_cell(message, state->font);
        break;
    case GOLDELOX_PLACE_STRING:
        check_cell(message, oled_value(message, goldelox_field.font));
        check_text(message);
        break;
    case GOLDELOX_DRAW_STRING:
    case GOLDELOX_DRAW_BUTTON:
        check_text(message);
        break;
    case GOLDELOX_DISPLAY_CONTROL:
        if (oled_value(message, goldelox_field.control) != GOLDELOX_CONTRAST &&
            oled_value(message, goldelox_field.value) > 1)
            oled_add_fault(message, out_of_range, "value must be 0 or 1 for this control");
        break;
    default:
        if (goldelox_is_script_only(message->spec))
            oled_add_fault(message, &goldelox_faults[SCRIPT_ONLY],
                           "%s works only in a script on the card", message->spec->name);
    }
}

/* A reset shows only by what the manual puts around it: garbage or a pause, and a new auto-baud. */
static void observe_auto_baud(OledExchange *exchange, OledMessage *message)
{
    GoldeloxState *state = oled_exchange_state(exchange);
    bool paused = message->time - state->last_time >= POWER_UP_TIME;
    bool was_running =
        state->under_way || (state->commanded && (state->answering || state->waking ||
                                                  !oled_exchange_sees_replies(exchange)));
    if (was_running && (state->waking || paused) &&
        !(oled_exchange_flags(exchange) & OLED_DECODE_EXACT)) {
        oled_add_fault(
            message, &goldelox_faults[RESET],
            "Auto-baud again after %s: taken for a reset, which clears the screen and the bitmaps",
            state->waking ? "garbage from the module" : "a pause");
        message->flags |= OLED_INFORMS;
        *state = (GoldeloxState){0};
    }
    state->waking = false;
    if (state->under_way || (state->commanded && state->answering))
        return;
    /* A module that has not answered yet heard nothing before this, be that commands or earlier
     * tries. */
    state->from_start = true;
    while (oled_exchange_count(exchange) > 1)
        oled_exchange_drop(exchange, oled_exchange_oldest(exchange),
                           oled_exchange_sees_replies(exchange) ? message : NULL);
}

/* The manual says to disregard what the module sends while it powers up. That is whatever comes
 * unasked before its first answer, or on a line gone idle. */
static void observe_unasked(OledExchange *exchange, OledMessage *message)
{
    GoldeloxState *state = oled_exchange_state(exchange);
    const OledMessage *request = oled_exchange_newest(exchange);
    bool commands_seen = oled_exchange_heard(exchange, OLED_HOST);
    if (!commands_seen && message->spec == &goldelox_messages[GOLDELOX_ACK]) {
        state->answering = true;
        return;
    }
    bool asked =
        request && request->spec != &goldelox_messages[GOLDELOX_AUTO_BAUD] &&
        message->time - request->time <= oled_work_time(oled_exchange_protocol(exchange), request);
    bool idle = message->time - state->last_time >= IDLE && (commands_seen || !message->spec);
    if (asked || (state->answering && !idle))
        return;
    oled_drop_notes(message);
    state->waking = !request || request->spec != &goldelox_messages[GOLDELOX_AUTO_BAUD];
    state->answering = false;
}

void goldelox_observe_junk(OledExchange *exchange, OledMessage *run)
{
    if (run->wire == OLED_DISPLAY)
        observe_unasked(exchange, run);
}

static void observe_command(GoldeloxState *state, OledMessage *message, unsigned flags)
{
    if (state->waking && (state->commanded || state->from_start))
        oled_add_fault(message, &goldelox_faults[NO_AUTO_BAUD],
                       "No auto-baud (0x55) since the module sent garbage, as it does at power-up");
    else if (!state->commanded && !state->from_start)
        oled_add_fault(message, &goldelox_faults[NO_AUTO_BAUD],
                       "The capture has no auto-baud byte (55) before %s", message->spec->name)
            ->harmless = true;
    if (!state->answering && !state->from_start && (flags & OLED_DECODE_BOTH_WIRES))
        message->flags |= OLED_IF_ANSWERED;
    state->commanded = true;
    state->waking = false;
    state->under_way |= state->from_start;
    check_command(state, message);
}

void goldelox_observe(OledExchange *exchange, OledMessage *message, const OledMessage *request)
{
    GoldeloxState *state = oled_exchange_state(exchange);
    if (request)
        state->answering = true;
    else if (message->dir != OLED_HOST)
        observe_unasked(exchange, message);
    else if (message->spec == &goldelox_messages[GOLDELOX_AUTO_BAUD])
        observe_auto_baud(exchange, message);
    else if (message->spec != &goldelox_messages[GOLDELOX_UNKNOWN])
        observe_command(state, message, oled_exchange_flags(exchange));
    state->last_time = message->time;
}

int64_t goldelox_work_time(const OledMessage *request)
{
    int64_t ms = 0;
    if (request->spec == &goldelox_messages[GOLDELOX_VIDEO_FROM_CARD])
        ms = (int64_t)oled_value(request, goldelox_field.frames) *
             (oled_value(request, goldelox_field.frame_delay) + FRAME_TIME_MS);
    if (request->spec < &goldelox_messages[GOLDELOX_JOYSTICK_TIMED])
        return ms * OLED_MS;
    OledCursor cursor = oled_message_args(request);
    OledArg arg;
    while (oled_cursor_find(&cursor, goldelox_field.duration, &arg))
        ms += arg.value;
    return ms * OLED_MS;
}

uint32_t goldelox_new_rate(const OledMessage *request)
{
    if (request->spec != &goldelox_messages[GOLDELOX_SET_BAUD_RATE])
        return 0;
    OledArg rate = oled_arg(request, goldelox_field.rate);
    const char *name = oled_value_name(rate.field, rate.value);
    return name ? (uint32_t)g_ascii_strtoull(name, NULL, 10) : 0;
}
