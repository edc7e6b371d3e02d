#include "led2mqtt/protocol/m5display.h"

#include <string.h>

#include "led2mqtt/util/bytes.h"

uint16_t m5_color(struct rgb color)
{
    return (uint16_t)((color.r >> 3) << 11 | (color.g >> 2) << 5 | color.b >> 3);
}

struct rgb m5_color_to_rgb(uint16_t color)
{
    int r = color >> 11, g = color >> 5 & 0x3F, b = color & 0x1F;
    return (struct rgb){
        (uint8_t)(r << 3 | r >> 2),
        (uint8_t)(g << 2 | g >> 4),
        (uint8_t)(b << 3 | b >> 2),
    };
}

static void add_byte(struct m5_frame *request, int byte)
{
    request->data[request->size++] = (uint8_t)byte;
}

static void add_u16(struct m5_frame *request, uint16_t value)
{
    put_le16(request->data + request->size, value);
    request->size += 2;
}

static void add_color(struct m5_frame *request, enum m5_type type, uint16_t color)
{
    if (type == M5_TYPE_RGB)
        add_u16(request, color);
}

/* Single pixels are addressed column first, unlike pictures. */
static int coordinate(int pixel)
{
    return pixel % M5_SIDE * M5_SIDE + pixel / M5_SIDE;
}

/* A Mono row has its leftmost pixel in the top bit. */
static uint8_t row_bit(size_t pixel)
{
    return (uint8_t)(0x80 >> pixel % M5_SIDE);
}

void m5_set_byte(struct m5_frame *request, enum m5_display_command command, uint8_t value)
{
    m5_query(request, (uint8_t)command);
    add_byte(request, value);
}

void m5_set_setting(struct m5_frame *request, enum m5_display_command command, uint8_t value,
                    bool save)
{
    m5_set_byte(request, command, value);
    add_byte(request, save);
}

void m5_set_pixels(struct m5_frame *request, enum m5_type type, uint64_t which,
                   const uint16_t pixels[M5_PIXELS])
{
    m5_set_byte(request, M5_SET_PIXELS, (uint8_t)__builtin_popcountll(which));
    for (int i = 0; i < M5_PIXELS; i++) {
        if (!(which >> i & 1))
            continue;
        add_byte(request,
                 coordinate(i) | (type == M5_TYPE_MONO && pixels[i] ? M5_MONO_LIT_BIT : 0));
        add_color(request, type, pixels[i]);
    }
}

void m5_get_pixels(struct m5_frame *request, uint64_t which)
{
    m5_set_byte(request, M5_GET_PIXELS, (uint8_t)__builtin_popcountll(which));
    for (int i = 0; i < M5_PIXELS; i++)
        if (which >> i & 1)
            add_byte(request, coordinate(i));
}

void m5_set_picture(struct m5_frame *request, enum m5_type type, const uint16_t pixels[M5_PIXELS])
{
    m5_query(request, M5_SET_PICTURE);
    for (size_t i = 0; i < M5_PIXELS; i++) {
        if (type == M5_TYPE_RGB) {
            add_u16(request, pixels[i]);
            continue;
        }
        if (i % M5_SIDE == 0)
            add_byte(request, 0);
        if (pixels[i])
            request->data[i / M5_SIDE] |= row_bit(i);
    }
}

void m5_show_char(struct m5_frame *request, enum m5_type type, const struct m5_glyph *glyph)
{
    m5_set_byte(request, M5_SHOW_CHAR, (uint8_t)glyph->character);
    add_byte(request, glyph->x << 4 | glyph->y);
    add_color(request, type, glyph->color);
}

void m5_set_scroll(struct m5_frame *request, enum m5_type type, const struct m5_scroll *scroll)
{
    size_t length = strnlen(scroll->text, M5_TEXT_MAX);
    m5_set_byte(request, M5_SET_SCROLL, (uint8_t)(scroll->direction << 4 | scroll->style));
    add_u16(request, scroll->interval_ms);
    add_color(request, type, scroll->color);
    add_byte(request, (int)length);
    memcpy(request->data + request->size, scroll->text, length);
    request->size += length;
}

bool m5_pixels_from_reply(const struct m5_frame *reply, enum m5_type type, uint64_t which,
                          uint16_t pixels[M5_PIXELS])
{
    size_t width = type == M5_TYPE_RGB ? 2 : 1;
    if (reply->size != width * (size_t)__builtin_popcountll(which))
        return false;

    const uint8_t *at = reply->data;
    for (int i = 0; i < M5_PIXELS; i++) {
        if (!(which >> i & 1))
            continue;
        if (type == M5_TYPE_RGB)
            pixels[i] = get_le16(at);
        else
            pixels[i] = *at ? M5_LIT : 0;
        at += width;
    }
    return true;
}

bool m5_picture_from_reply(const struct m5_frame *reply, enum m5_type type,
                           uint16_t pixels[M5_PIXELS])
{
    if (type == M5_TYPE_RGB)
        return m5_pixels_from_reply(reply, type, UINT64_MAX, pixels);
    if (reply->size != M5_SIDE)
        return false;
    for (size_t i = 0; i < M5_PIXELS; i++)
        pixels[i] = reply->data[i / M5_SIDE] & row_bit(i) ? M5_LIT : 0;
    return true;
}

bool m5_scroll_from_reply(const struct m5_frame *reply, enum m5_type type, struct m5_scroll *scroll)
{
    size_t at_text = type == M5_TYPE_RGB ? 6 : 4;
    if (reply->size < at_text)
        return false;
    size_t length = reply->data[at_text - 1];
    if (length > M5_TEXT_MAX || reply->size != at_text + length)
        return false;

    *scroll = (struct m5_scroll){
        .direction = reply->data[0] >> 4,
        .style = reply->data[0] & 0x0F,
        .interval_ms = get_le16(reply->data + 1),
        .color = type == M5_TYPE_RGB ? get_le16(reply->data + 3) : M5_LIT,
    };
    memcpy(scroll->text, reply->data + at_text, length);
    return true;
}
