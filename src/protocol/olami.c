#include "led2mqtt/protocol/olami.h"

#include <string.h>

size_t olami_frame_size(uint8_t command)
{
    switch (command) {
    case OLAMI_FILL:
        return 8;
    case OLAMI_SET_LED:
        return 6;
    case OLAMI_SHOW:
    case OLAMI_SHIFT:
    case OLAMI_ACKS:
        return 3;
    default:
        return 0;
    }
}

uint8_t olami_checksum(const uint8_t *bytes, size_t size)
{
    uint8_t checksum = 0;
    for (size_t i = 0; i < size; i++)
        checksum ^= bytes[i];
    return checksum;
}

static size_t seal(uint8_t *out, const uint8_t *body, size_t size)
{
    memcpy(out, body, size);
    out[size] = olami_checksum(body, size);
    return size + 1;
}

size_t olami_fill(uint8_t *out, uint16_t mask, struct rgb color)
{
    const uint8_t body[] = {
        OLAMI_FILL, OLAMI_MASK_TYPE, (uint8_t)(mask >> 8), (uint8_t)mask, color.r, color.g, color.b,
    };
    return seal(out, body, sizeof body);
}

size_t olami_set_led(uint8_t *out, uint8_t position, struct rgb color)
{
    const uint8_t body[] = {OLAMI_SET_LED, position, color.r, color.g, color.b};
    return seal(out, body, sizeof body);
}

size_t olami_show(uint8_t *out, uint8_t brightness)
{
    const uint8_t body[] = {OLAMI_SHOW, brightness};
    return seal(out, body, sizeof body);
}

size_t olami_shift(uint8_t *out, bool clockwise)
{
    const uint8_t body[] = {OLAMI_SHIFT, clockwise ? OLAMI_CLOCKWISE : OLAMI_COUNTERCLOCKWISE};
    return seal(out, body, sizeof body);
}

size_t olami_acks(uint8_t *out, bool on)
{
    const uint8_t body[] = {OLAMI_ACKS, on ? OLAMI_ACKS_ON : OLAMI_ACKS_OFF};
    return seal(out, body, sizeof body);
}

size_t olami_padding(uint8_t *out)
{
    memset(out, 0, OLAMI_FRAME_MAX - 1);
    return OLAMI_FRAME_MAX - 1;
}

bool olami_is_button(uint8_t byte)
{
    return byte >= OLAMI_BUTTON_A && byte <= OLAMI_BUTTON_D;
}

enum scan_result olami_scan(const uint8_t *bytes, size_t size, size_t *frame_size)
{
    (void)size;
    if (!olami_is_button(bytes[0]) && bytes[0] != OLAMI_ACK && bytes[0] != OLAMI_NAK)
        return SCAN_NOISE;
    *frame_size = 1;
    return SCAN_FRAME;
}
