/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The module as a whole: its card, its registers and its answers. paint.c draws. */
#include "protocols/spe/canvas.h"
#include "screen/card.h"

#define SIMULATED_SPE 0x0103
#define SIMULATED_PMMC 0x0206
/* Before the pixels on the card: width, height, depth and delay; a video then has its frames. */
enum { IMAGE_HEADER = 6, VIDEO_HEADER = 8, AT_DEPTH = 4, SIXTEEN_BITS = 0x10 };

typedef struct {
    SpeCanvas canvas;
    bool begun;
    uint32_t clip_frame;
    OledCard card;
    uint64_t pointer;
    bool pointer_known;
} Model;

static void init(void *state)
{
    spe_canvas_init(&((Model *)state)->canvas);
}

static void retain(void *state)
{
    Model *model = state;
    model->canvas.screen = oled_screen_copy(model->canvas.screen);
    oled_store_share(model->card.sectors);
}

static void release(void *state)
{
    Model *model = state;
    g_free(model->canvas.screen);
    oled_store_free(model->card.sectors);
}

/* With OLED_PIXEL_UNKNOWN, if the capture does not hold it. */
static uint32_t card_word(const Model *model, uint64_t address)
{
    uint8_t data[2];
    bool known[2];
    oled_card_read(&model->card, address, data, known, sizeof data);
    return (uint32_t)(data[0] << 8 | data[1]) | (known[0] && known[1] ? 0 : OLED_PIXEL_UNKNOWN);
}

/* Of a video that is played, the last frame is what stays. */
static size_t load_image(Model *model, const OledMessage *message)
{
    uint64_t at = model->pointer;
    uint32_t width = card_word(model, at);
    uint32_t height = card_word(model, at + 2);
    bool still = spe_id(message) == SPE_MEDIA_IMAGE;
    uint32_t frames = still ? 1 : card_word(model, at + IMAGE_HEADER);
    uint32_t frame =
        spe_id(message) == SPE_MEDIA_VIDEO ? frames - 1 : oled_value(message, spe_field.frame);
    if (!model->pointer_known || width > OLED_MAX_SIDE || height > OLED_MAX_SIDE || !width ||
        !height || card_word(model, at + AT_DEPTH) >> 8 != SIXTEEN_BITS || frames > UINT16_MAX ||
        frame >= frames)
        return spe_paint_unknown(&model->canvas, spe_point(message));

    size_t len = (size_t)2 * width * height;
    g_autofree uint8_t *data = g_malloc(len);
    g_autofree bool *known = g_new(bool, len);
    oled_card_read(&model->card, at + (still ? IMAGE_HEADER : VIDEO_HEADER) + (uint64_t)frame * len,
                   data, known, len);
    OledScreen *image = oled_screen_new((int)width, (int)height);
    oled_draw_stream(image, data, len / 2);
    for (size_t i = 0; i < len; i++)
        image->pixels[i / 2] |= known[i] ? 0 : OLED_PIXEL_UNKNOWN;
    return spe_paint_image(&model->canvas, spe_point(message), image);
}

static size_t write_card(Model *model, const uint8_t *data, size_t len)
{
    if (model->pointer_known)
        oled_card_write(&model->card, model->pointer, data, NULL, len);
    model->pointer += len;
    return OLED_SECTOR_SIZE;
}

static size_t card_width(const OledMessage *message)
{
    return spe_id(message) == SPE_MEDIA_READ_WORD || spe_id(message) == SPE_MEDIA_WRITE_WORD ? 2
                                                                                             : 1;
}

static size_t use_card(Model *model, const OledMessage *message)
{
    switch (spe_id(message)) {
    case SPE_MEDIA_SET_ADD:
    case SPE_MEDIA_SET_SECTOR:
        model->pointer = oled_value(message, spe_field.address) +
                         (uint64_t)oled_value(message, spe_field.sector) * OLED_SECTOR_SIZE;
        model->pointer_known = true;
        return 0;
    case SPE_MEDIA_READ_BYTE:
    case SPE_MEDIA_READ_WORD:
        model->pointer += card_width(message);
        return 0;
    case SPE_MEDIA_WRITE_BYTE:
    case SPE_MEDIA_WRITE_WORD:
        return write_card(model, message->data + message->len - card_width(message),
                          card_width(message));
    case SPE_MEDIA_FLUSH: {
        uint8_t padding[OLED_SECTOR_SIZE];
        memset(padding, 0xFF, sizeof padding);
        return write_card(model, padding, -model->pointer % OLED_SECTOR_SIZE);
    }
    default:
        return load_image(model, message);
    }
}

static void take_type(Model *model, uint16_t type)
{
    if (type != model->canvas.type)
        spe_canvas_resize(&model->canvas, type);
}

static size_t apply(void *state, const OledMessage *message)
{
    Model *model = state;
    take_type(model, message->device_type);
    model->begun = true;
    int id = spe_id(message);
    if (!oled_message_is_valid(message) || message->dir == OLED_DISPLAY)
        return 0;
    if (id >= SPE_MEDIA_SET_ADD && id <= SPE_MEDIA_VIDEO_FRAME)
        return use_card(model, message);
    if (id == SPE_POKE_B || id == SPE_POKE_W)
        spe_canvas_poke(&model->canvas, id == SPE_POKE_W,
                        oled_value(message, spe_field.register_number), spe_last_word(message));
    else if (spe_setting_of(message) >= 0)
        spe_canvas_set(&model->canvas, spe_setting_of(message), spe_last_word(message));
    else
        return spe_paint(&model->canvas, message);
    if (!model->canvas.settings[SPE_CLIPPING])
        model->clip_frame = 0;
    else if (!model->clip_frame)
        model->clip_frame = message->frame;
    return 0;
}

static void learn(void *state, const OledMessage *request, const OledMessage *reply)
{
    Model *model = state;
    int id = spe_id(request);
    size_t len = card_width(request);
    if (id == SPE_GFX_GET_PIXEL)
        oled_screen_learn(model->canvas.screen, spe_point(request).x, spe_point(request).y,
                          spe_last_word(reply));
    else if (id == SPE_PEEK_B || id == SPE_PEEK_W)
        spe_canvas_poke(&model->canvas, id == SPE_PEEK_W,
                        oled_value(request, spe_field.register_number), spe_last_word(reply));
    else if (model->pointer_known)
        oled_card_write(&model->card, model->pointer - len, reply->data + reply->len - len, NULL,
                        len);
}

static bool is_off(const SpeCanvas *canvas)
{
    return spe_canvas_knows(canvas, SPE_CONTRAST) && !canvas->settings[SPE_CONTRAST];
}

static void show(const void *state, uint32_t device, uint16_t device_type, OledView *view)
{
    (void)device;
    const Model *model = state;
    SpeCanvas canvas = model->canvas;
    canvas.screen = oled_screen_copy(canvas.screen);
    if (device_type != canvas.type)
        spe_canvas_resize(&canvas, device_type);
    view->screen = canvas.screen;
    view->power = !is_off(&canvas);
    view->contrast = spe_canvas_knows(&canvas, SPE_CONTRAST) ? canvas.settings[SPE_CONTRAST]
                                                             : OLED_VALUE_UNKNOWN;
    if (!device_type)
        oled_view_detail(view, "The size is assumed; the setting spe.model gives another");
    if (canvas.settings[SPE_MODE])
        oled_view_detail(view, "Screen mode %u: the picture is turned so that new text is upright",
                         canvas.settings[SPE_MODE]);
    if (canvas.settings[SPE_CLIPPING])
        oled_view_detail(view, "Drawing is clipped to %d,%d to %d,%d",
                         spe_canvas_point(&canvas, SPE_CLIP_LEFT).x,
                         spe_canvas_point(&canvas, SPE_CLIP_LEFT).y,
                         spe_canvas_point(&canvas, SPE_CLIP_RIGHT).x,
                         spe_canvas_point(&canvas, SPE_CLIP_RIGHT).y);
    if (canvas.settings[SPE_SAVER])
        oled_view_detail(
            view, "After %u ms of rest the screen saver scrolls the picture, which is not shown",
            canvas.settings[SPE_SAVER]);
    if (model->card.count == OLED_MAX_SECTORS)
        oled_view_detail(view, "Only the first %d sectors written are remembered",
                         OLED_MAX_SECTORS);
}

static OledSurfaces surfaces(void *state, uint32_t device, uint16_t device_type)
{
    (void)device;
    Model *model = state;
    if (!model->begun)
        take_type(model, device_type);
    return (OledSurfaces){model->canvas.screen, .off = is_off(&model->canvas),
                          .clip_frame = model->clip_frame};
}

static OledScreen *picture(const OledMessage *message)
{
    bool has_pixels =
        spe_id(message) == SPE_BLIT_COM_TO_DISPLAY && oled_arg(message, spe_field.pixels).size;
    return has_pixels ? spe_blit_image(message) : NULL;
}

static void orbit(const SpeCanvas *canvas, const OledMessage *request, OledValue values[2])
{
    static const double cosine = 0.9998476951563913; /* of one degree */
    static const double sine = 0.01745240643728351;
    double x = (int16_t)oled_value(request, spe_field.distance);
    double y = 0;
    for (int angle = ((int16_t)oled_value(request, spe_field.angle) % 360 + 360) % 360; angle > 0;
         angle--) {
        double next = x * cosine - y * sine;
        y = x * sine + y * cosine;
        x = next;
    }
    values[0].number = (uint32_t)(canvas->settings[SPE_X] + (int)(x + (x < 0 ? -0.5 : 0.5)));
    values[1].number = (uint32_t)(canvas->settings[SPE_Y] + (int)(y + (y < 0 ? -0.5 : 0.5)));
}

static uint32_t answer_word(const Model *model, const OledMessage *request)
{
    const SpeCanvas *canvas = &model->canvas;
    switch (spe_id(request)) {
    case SPE_CHARWIDTH:
        return SPE_CELL_WIDTH;
    case SPE_CHARHEIGHT:
        return SPE_CELL_HEIGHT;
    case SPE_GFX_GET_PIXEL:
        return oled_screen_get(canvas->screen, spe_point(request).x, spe_point(request).y);
    case SPE_MEDIA_READ_BYTE:
        return card_word(model, model->pointer) >> 8 & UINT8_MAX;
    case SPE_MEDIA_READ_WORD:
        return card_word(model, model->pointer);
    case SPE_PEEK_B:
    case SPE_PEEK_W:
        return oled_message_is_valid(request)
                   ? spe_canvas_peek(canvas, spe_id(request) == SPE_PEEK_W,
                                     oled_value(request, spe_field.register_number))
                   : 0;
    case SPE_SYS_GET_VERSION:
        return SIMULATED_SPE;
    case SPE_SYS_GET_PMMC:
        return SIMULATED_PMMC;
    default:
        return request->spec->reply == &spe_messages[SPE_STATUS];
    }
}

static bool answer(void *state, const OledMessage *request, GByteArray *reply)
{
    Model *model = state;
    take_type(model, request->device_type);
    const OledSpec *spec = request->spec->reply;
    OledValue values[2] = {{.number = answer_word(model, request)}};
    g_autofree char *name = NULL;
    if (spe_id(request) == SPE_GFX_ORBIT)
        orbit(&model->canvas, request, values);
    if (spe_id(request) == SPE_SYS_GET_MODEL) {
        uint16_t type = request->device_type ? request->device_type : SPE_UOLED_128;
        name = g_strconcat(oled_value_name(&spe_device_type, type), "-G2", NULL);
        values[0].number = (uint32_t)strlen(name);
        spec = &spe_messages[SPE_VALUE]; /* the name follows its length */
    }
    oled_layout_build(spec->layout, values, reply);
    if (name)
        g_byte_array_append(reply, (const uint8_t *)name, values[0].number);
    return spec != &spe_messages[SPE_NAK];
}

const OledModel spe_model = {
    .size = sizeof(Model),
    .init = init,
    .retain = retain,
    .release = release,
    .apply = apply,
    .learn = learn,
    .show = show,
    .surfaces = surfaces,
    .picture = picture,
    .answer = answer,
};
